"""What the first release named. Users' programs depend on each, so a list here may grow but never shrink."""

import re
from importlib import import_module

import dagster as dg
import pytest

from orchestration.cli import main
from tests.support import copy_case, publish_folder, query

COMMANDS = {
    "check": "--day D [--to D] DIR",
    "demo": "[--rules {miso,nyiso,caiso}] [DIR]",
    "diff": "--day D [--revision N] [--against N] [--against-day D] [--held] DIR",
    "explain": "--day D --hour H --location L [--revision N] [--json] [--held] DIR",
    "export": "--day D --format {miso,nyiso,caiso,pjm,csv,parquet,gridstatus} --out FILE [--revision N] DIR",
    "import case": "--day D [--to D] FILE DIR",
    "import rts-gmlc": "[--day D] [--to D] SOURCE DIR",
    "init": "DIR",
    "prices": "--day D [--to D] [--json] [--location L] [--hour H] [--revision N] [--held] DIR",
    "release": "--day D --reason TEXT DIR",
    "report": "--day D --out FILE [--revision N] [--held] [--data-docs] DIR",
    "review": "--db FILE FILE [FILE ...]",
    "run": "--day D [--to D] [--reason TEXT] [--jobs N] DIR",
    "status": "[--json] DIR",
    "whatif": "--day D --changes DIR2 [--db FILE] DIR",
    "ui": "[--port N] DIR",
}
_PRICE = "location location_type lmp energy congestion loss ghg"
HOURLY_VIEWS = {
    "binding_constraints": "constraint_name contingency flow_mw limit_mw violation_mw shadow_price direction",
    "cleared_bids": "bid mw",
    "dc_line_flows": "dc_line mw",
    "dead_buses": "bus priced_as",
    "delivery_factors": "bus delivery_factor",
    "ex_ante_prices": _PRICE,
    "fast_start_prices": "resource adjusted_price up_to_mw",
    "flowgate_prices": "flowgate shadow_price",
    "ghg_awards": "resource ghg_area mw price ex_ante_price",
    "hourly_totals": "demand_mw losses_mw unserved_mw surplus_mw congestion_rent residual_loss transfer_revenue "
    "ghg_residual reserve_cost",
    "marginal_offers": "name kind location mw price",
    "price_history": _PRICE,
    "prices": _PRICE,
    "reserve_awards": "resource product mw price ex_ante_price",
    "reserve_prices": "requirement price cleared_mw shortfall_mw ex_ante_price",
    "schedules": "resource mw committed",
    "settlements": "name kind participant mwh energy congestion loss ghg total",
    "shift_factors": "constraint_name contingency location shift_factor",
    "skipped_contingencies": "contingency reason",
    "storage_levels": "resource stored_mwh",
    "transfers": "from_area to_area mw revenue",
    "unscheduled_flows": "source sink mw",
    "weights": "location bus weight source_day",
}
VIEWS = {name: f"hour interval_start {columns}" for name, columns in HOURLY_VIEWS.items()} | {
    "checks": "name severity passed detail",
    "input_files": "file sha256",
    "publications": "published_at deadline on_time reason total_cost mip_gap clearing_seconds input_hash released "
    "previous_revision product_version results_hash settings stage_seconds",
}
ASSETS = """aggregate_prices checks commitment dispatch initial_state loop_flows market_inputs market_model
    network_model nodal_prices publication settlement shift_factors state_estimate unscheduled_flows weights"""
ASSET_CHECKS = """checks:audit checks:components_sum checks:delivery_factors_plausible checks:no_warnings
    checks:power_balance checks:rows_complete checks:values_present checks:weights_sum publication:deadline_met"""


def split(usage):
    """The options of a usage line, an optional one in its brackets, and its positional arguments in order."""
    option = r"\[-[^]]*\]|--[\w-]+ \S+"
    return set(re.findall(option, usage)), re.sub(option, "", usage).split()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_its_flags_and_needs_no_new_one(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    usage = " ".join(capsys.readouterr().out.partition("\n\n")[0].split()).removeprefix(f"usage: dayahead {command}")
    (options, positional), (released, released_positional) = split(usage), split(COMMANDS[command])
    options |= {option.strip("[]") for option in options} & released  # a needed flag may become optional
    assert released <= options and positional == released_positional
    assert all(option.startswith("[") for option in options - released)


def test_each_view_has_its_columns(tmp_path):
    publish_folder(copy_case("core/next_mw", tmp_path))
    for view, columns in VIEWS.items():
        present = {row[0] for row in query(tmp_path, f"DESCRIBE {view}")}
        assert {"operating_day", "revision", *columns.split()} <= present, view


def test_the_definitions_have_their_assets_checks_and_automation(tmp_path, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_MARKET", str(copy_case("core/next_mw", tmp_path)))
    definitions = import_module("orchestration.definitions").defs()
    graph = definitions.resolve_asset_graph()
    assert set(ASSETS.split()) <= {key.to_user_string() for key in graph.get_all_asset_keys()}
    assert set(ASSET_CHECKS.split()) <= {key.to_user_string() for key in graph.asset_check_keys}
    assert definitions.resolve_job_def("price_day").partitions_def.has_partition_key("2026-07-15")
    assert definitions.resolve_schedule_def("price_tomorrow").default_status == dg.DefaultScheduleStatus.RUNNING
    for sensor in "late_inputs", "deadline_watch", "backfill_order":
        assert definitions.resolve_sensor_def(sensor).default_status == dg.DefaultSensorStatus.RUNNING


def test_the_coordinator_loads_as_dagster_yaml_names_it():
    named = {"module": "orchestration.coordinator", "class": "MarketRunCoordinator"}
    with dg.instance_for_test({"run_coordinator": named}) as instance:
        assert isinstance(instance.run_coordinator, dg.QueuedRunCoordinator)


def test_the_worker_has_its_celery_app(monkeypatch):
    pytest.importorskip("dagster_celery", reason="needs the extra: uv sync --extra distributed")
    monkeypatch.setenv("DAYAHEAD_REDIS_URL", "memory://")
    assert import_module("orchestration.worker").app.conf.broker_url == "memory://"
