"""The assets one by one: what each holds, and when a stored value may be used."""

import ast
import pickle
import shutil
from datetime import timedelta
from pathlib import Path

import dagster as dg
import pytest

from assets.places import work_folder
from assets.resources import Caller
from orchestration.automation.measurements import measurements_sensor
from orchestration.job import JOB, asset_definitions, measured_partitions
from orchestration.partitions import read_calendar
from publication.read import published_days
from tests.orchestration.rig import FIRST, small_market
from tests.support import copy_case, query, write

PROJECT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def own_key(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


def materialise(root, *assets):
    job = asset_definitions(root, read_calendar(root), Caller()).resolve_job_def(JOB)
    selection = [dg.AssetKey(name) for name in assets] or None
    return job.execute_in_process(partition_key=str(FIRST), asset_selection=selection, raise_on_error=False)


def failure(result):
    [failed] = result.get_step_failure_events()
    return failed.event_specific_data.error.to_string()


def test_the_assets_hold_what_they_are_named_for_and_show_it(tmp_path):
    root = copy_case("core/five_bus", tmp_path / "market", losses="dc")
    result = materialise(root)

    def shown(asset, *keys):
        [event] = result.asset_materializations_for_node(asset)
        return pytest.approx(tuple(event.metadata[key].value for key in keys), abs=1e-6)

    def published(view, column):
        [extremes] = query(root, f"SELECT min({column}), max({column}) FROM {view}")
        assert extremes[0] < extremes[1]
        return extremes

    assert published("shift_factors", "shift_factor") == shown("shift_factors", "lowest_ptdf", "highest_ptdf")
    factors = shown("delivery_factors", "lowest_delivery_factor", "highest_delivery_factor")
    assert published("delivery_factors", "delivery_factor") == factors
    assert published("prices", "lmp") == shown("nodal_prices", "lowest_lmp", "highest_lmp")
    for view in "shift_factors", "delivery_factors":
        held = result.output_for_node(view)
        assert [(len(held.to_frame() if view == "shift_factors" else held),)] == query(
            root, f"SELECT count(*) FROM {view}"
        )
    assert result.asset_observations_for_node("publication")[0].asset_key.path == ["end_states"]
    # Dagster marks the day's real time stale when this changes, and so only after a new revision.
    assert result.asset_materializations_for_node("publication")[0].tags["dagster/data_version"] == "1"


def test_a_later_run_starts_from_stored_values_but_never_from_outdated_ones(tmp_path):
    root = small_market(tmp_path / "market", [FIRST])
    assert materialise(root).success
    shutil.rmtree(root / "published")
    assert materialise(root, "publication").success and published_days(root) == [FIRST]

    write(root, offers="resource,mw,price|Wind,60,5|Base,60,33|Dear,100,90")
    assert materialise(root, "market_inputs").success
    assert "There is no current" in failure(materialise(root, "publication"))
    assert query(root, "SELECT revision FROM publications") == [(1,)]


def test_a_pickle_that_someone_else_wrote_is_not_loaded(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    root = small_market(tmp_path / "market", [FIRST])
    assert materialise(root, "market_inputs").success
    [stored] = (work_folder(root) / str(FIRST)).iterdir()
    for signature in b"", stored.read_bytes()[:32]:
        stored.write_bytes(signature + pickle.dumps(Touches()))
        assert "There is no current market_inputs" in failure(materialise(root, "network_model"))
    assert not (tmp_path / "loaded").exists()


def test_a_state_estimate_is_observed_when_it_arrives_and_when_it_changes(tmp_path):
    root, week_before = small_market(tmp_path, [FIRST]), str(FIRST - timedelta(7))
    sensor, cursor = measurements_sensor(root, measured_partitions(read_calendar(root))), None

    def observed():
        nonlocal cursor
        result = sensor(dg.build_sensor_context(cursor=cursor))
        cursor = result.cursor
        return [
            (each.asset_key.path, each.partition, each.tags["dagster/data_version"]) for each in result.asset_events
        ]

    assert observed() == []
    (root / "state_estimator").mkdir()
    (root / "state_estimator" / f"{week_before}.csv").write_text("bus,load_mw\n2,90\n")
    [(source, day, version)] = observed()
    assert (source, day) == (["state_estimate"], week_before) and observed() == []
    (root / "state_estimator" / f"{week_before}.csv").write_text("bus,load_mw\n2,91\n")
    [(_, _, corrected)] = observed()
    assert corrected != version

    # The same as the button in the UI does.
    job = asset_definitions(root, read_calendar(root), Caller()).resolve_implicit_global_asset_job_def()
    result = job.execute_in_process(partition_key=week_before, asset_selection=[dg.AssetKey("state_estimate")])
    assert [each.data_version for each in result.asset_observations_for_node("state_estimate")] == [corrected]


def test_nothing_private_is_imported_from_another_package():
    imported = set()
    for path in (each for name in ("assets", "orchestration", "dayahead") for each in (PROJECT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names}
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                imported.add(ast.unparse(node.args[0]))
    assert "dagster" in imported
    private = [name for name in imported if "._" in name and not name.endswith("__")]
    assert private + [name for name in imported if "dagster_webserver" in name] == []
