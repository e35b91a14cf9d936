"""A day of made-up results with a row in every table, for tests of storage and file layouts."""

from dataclasses import fields
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.periods import Periods
from inputs.settings import PRESETS, Settings
from market.results import PricedDay, ShiftFactors
from publication.publish import Provenance, publish
from publication.store.schema import CAUSES
from quality.verdict import Check, Verdict, digest

DAY = date(2026, 7, 15)
PASSED = (Check("components_add_up", "error", True, "They do."),)
LOCATIONS = {"1": "bus", "2": "bus", "007": "bus", "Unit A": "resource", "Hub": "hub", "Zone, east": "zone"}

# One row of each small table, repeated in every hour.
_ROWS = {
    "schedules": {"resource": "Unit A", "mw": 80.0, "committed": True, "pricing_mw": 80.0},
    "cleared_bids": {"bid": "import", "mw": 5.0, "pricing_mw": 5.0},
    "binding_constraints": {"constraint_name": "1_2_1", "contingency": None, "flow_mw": 50.0, "limit_mw": 50.0}
    | {"violation_mw": 0.0, "shadow_price": 12.0, "direction": 1, "ex_ante_shadow_price": 10.0},
    "branch_flows": {"branch": "1_2_1", "from_bus": "1", "to_bus": "2", "flow_mw": 50.0, "normal_mw": 50.0},
    "controlled_flows": {"branch": "2_3_1", "location": "Hub", "share": 0.5, "mw": 2.5},
    "delivery_factors": {"bus": "1", "delivery_factor": 0.98},
    "weights": {"location": "Hub", "bus": "1", "weight": 1.0, "source_day": date(2026, 7, 8)},
    "flowgate_prices": {"flowgate": "gate", "shadow_price": 6.0, "ex_ante_shadow_price": 5.0},
    "reserve_prices": {"requirement": "spin", "price": 3.0, "cleared_mw": 9.0, "shortfall_mw": 0.0, "ex_ante_price": 3},
    "reserve_awards": {"resource": "Unit A", "product": "spin", "mw": 9.0, "price": 3.0, "ex_ante_price": 3.0},
    "transfers": {"from_area": "west", "to_area": "east", "mw": 7.0, "revenue": 14.0},
    "ghg_awards": {"resource": "Unit A", "ghg_area": "east", "mw": 7.0, "price": 4.0, "ex_ante_price": 4.0},
    "unscheduled_flows": {"source": "1", "sink": "2", "mw": 2.0},
    "settlements": {"name": "Unit A", "kind": "resource", "participant": "Acme", "mwh": 80.0, "energy": 2400.0}
    | {"congestion": -30.0, "loss": -48.0, "ghg": 0.0, "total": 2322.0},
    "hourly_totals": {"demand_mw": 83.0, "losses_mw": 2.0, "unserved_mw": 0.0, "surplus_mw": 0.0}
    | {"congestion_rent": 600.0, "residual_loss": 8.0, "transfer_revenue": 14.0, "ghg_residual": 0, "reserve_cost": 27}
    | {"surplus_charge": 0.0},
    "bus_balances": {"bus": "007", "losses_mw": 0.0, "unserved_mw": 0.0, "surplus_mw": 0.0, "priced_as": "2"},
    "dc_line_flows": {"dc_line": "1_2_dc", "mw": 10.0},
    "storage_levels": {"resource": "Unit A", "stored_mwh": 20.0, "may_charge": True, "may_discharge": True},
    "marginal_offers": {"name": "Unit A", "kind": "resource", "location": "Unit A", "mw": 80.0, "price": 30.0}
    | {f"by_{cause}": 0.0 for cause in CAUSES},
    "fast_start_prices": {"resource": "Unit A", "adjusted_price": 45.0, "up_to_mw": 100.0, "committed": True}
    | {"startup_part": 5.0, "min_gen_part": 10.0},
    "skipped_contingencies": {"contingency": "2_3_1", "reason": "It would island bus 3."},
}


def made_up_day(day=DAY, *, seed=0, time_zone="America/New_York", locations=LOCATIONS, ghg=False):
    settings = Settings(
        name="Made up", rules="miso", offline_fast_start=True, **PRESETS["miso"] | {"time_zone": time_zone}
    )
    periods = Periods.hours_of(day, time_zone)
    tables = {field.name: pd.DataFrame() for field in fields(DayInputs) if field.type is pd.DataFrame} | {
        "resources": pd.DataFrame({"resource": ["Unit A"], "location": "1", "fuel": "Gas"}),
        "locations": pd.DataFrame({"location": ["Hub"], "weights": "hourly_load", "priced_as": "", "loss_from": ""}),
        "buses": pd.DataFrame(columns=["bus", "area", "ghg_area", "latitude", "longitude"]),
    }
    inputs = DayInputs(day, settings, periods, Path("network.m"), {}, (), **tables, has_transfers=False)

    hours = np.arange(1, len(periods) + 1)
    prices = _prices(np.random.default_rng(seed), hours, locations, ghg)
    lower = 5.0 * (prices["hour"] == 2)
    uses = {"hour": hours, "constraint_name": "1_2_1", "contingency": None, "vector": 0, "offset": hours / 100}
    vectors = {"vector": 0, "location": pd.Categorical(list(locations)), "factor": np.linspace(0, 1, len(locations))}
    frames = {field.name: pd.DataFrame() for field in fields(PricedDay) if field.type is pd.DataFrame}
    frames |= {name: pd.DataFrame({"hour": hours} | row) for name, row in _ROWS.items()}
    frames |= {
        "prices": prices,
        "ex_ante_prices": prices.assign(lmp=prices["lmp"] - lower, energy=prices["energy"] - lower),
        "make_whole": pd.DataFrame({"resource": ["Unit A"], "cost": 56000.0, "revenue": 55728.0, "payment": 272.0}),
        "end_states": pd.DataFrame(
            {"resource": ["Unit A"], "initial_h": 24.0, "initial_mw": 80.0, "initial_mwh": np.nan}
        ),
    }
    return inputs, PricedDay(
        **frames,
        shift_factors=ShiftFactors(pd.DataFrame(uses), pd.DataFrame(vectors)),
        total_cost=1000.0 + seed,
        lower_bound=999.0,
        mip_gap=0.001,
        clearing_seconds=1.5,
        stage_seconds={"commitment": 1.0},
        notices=(),
    )


def _prices(random, hours, locations, ghg):
    count = len(hours) * len(locations)
    parts = {
        "energy": np.repeat(random.uniform(-10, 90, len(hours)), len(locations)),
        "congestion": random.normal(0, 8, count) * (random.random(count) < 0.7),
        "loss": random.normal(0, 1, count) * (random.random(count) < 0.7),
        "ghg": random.uniform(0, 9, count) * (random.random(count) < 0.5 * ghg),
    }
    names = {
        "location": pd.Categorical(list(locations) * len(hours)),
        "location_type": pd.Categorical(list(locations.values()) * len(hours)),
    }
    return pd.DataFrame({"hour": np.repeat(hours, len(locations)), **names, "lmp": sum(parts.values()), **parts})


def write_settings(root, time_zone="America/New_York"):
    (root / "market.toml").write_text(f'name = "Made up"\nrules = "miso"\ntime_zone = "{time_zone}"\n')
    return root


def provenance(day=DAY, *, files=None, previous_revision=None, late=False, automatic=False):
    deadline = datetime.combine(day - timedelta(1), time(17, 30), UTC)
    now = deadline + timedelta(hours=1 if late else -1)
    return Provenance(files or {"offers.csv": "a1"}, previous_revision, deadline, now, automatic)


def publish_day(root, inputs, priced, *, checks=PASSED, reason=None, released=False, **origin):
    ranges = {"check_name": ["demand_plausible"], "column_name": "mw", "name": "2", "low": 80.0, "high": 90.0}
    verdict = Verdict(checks, digest(priced), pd.DataFrame(ranges))
    origin.setdefault("files", {"offers.csv": f"a{priced.total_cost - 999:g}"})  # each seed has its own inputs
    return publish(root, inputs, priced, verdict, provenance(inputs.day, **origin), reason=reason, released=released)
