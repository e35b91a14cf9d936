"""What must hold in real time on any market, tried on seeded random ones, and rules that no case shows."""

import copy
from dataclasses import fields
from itertools import count

import numpy as np
import pandas as pd
import pytest

from inputs.real_time.folder import read_real_time
from market.lp.program import Role
from market.real_time import programs, stretch
from market.real_time.day import price_real_time
from market.real_time.frames import DayAheadPositions
from market.real_time.preparation import prepare
from market.real_time.pricing import StretchPricing
from market.real_time.repeats import Repeats
from quality.audit.real_time import audit_real_time
from tests.random_markets.real_time import write_both_markets
from tests.support import copy_case, last_day, price_folder, read_estimates, write, write_real_time

STEP_MW = 0.01
QUICK = {"mip_gap": 0.01, "rt_lookahead_min": 5, "rt_commitment_lookahead_min": 15}
BUSY = {"commitment", "fast_start", "turbines", "reserves", "bids", "aggregates"}
MIXES = [
    (1, BUSY, {"rules": "nyiso", "fast_start": True}),
    (2, {"commitment", "bids", "areas", "ghg"}, {"rules": "caiso"}),
]


def day_ahead_of(root):
    """What the real-time engine takes, and the day-ahead results."""
    day, (inputs, grid, priced) = last_day(root), price_folder(root)
    positions = DayAheadPositions(*(getattr(priced, field.name) for field in fields(DayAheadPositions)))
    return (read_real_time(root, day), grid, read_estimates(root, day, inputs.settings), positions), priced


def audited(root):
    (inputs, grid, estimates, positions), day_ahead = day_ahead_of(root)
    priced = price_real_time(inputs, grid, estimates, positions, str)
    findings = audit_real_time(inputs, grid, positions, priced, estimates)
    assert {name: found for name, found in findings.items() if found} == {}
    return day_ahead, priced


def probe_prices(monkeypatch, rng):
    """Move demand a little each way in some pricing solves. Each gives interval, location and the two slopes."""
    probes, price, calls = [], StretchPricing.price, count()

    def probed(self, dispatched, may_not_fall):
        priced = price(self, dispatched, may_not_fall)
        is_interval = self.stretch.model.market.time.length_h[0] < 0.1
        if is_interval and next(calls) % 6 == 0 and not may_not_fall.any() and not priced.kept_ex_ante:
            model, at = copy.copy(self.moved_model()), self.stretch.window.first
            nodes, program, injection = model.market.nodes, model.program, rng.integers(model.injections.rows.shape[1])
            row = model.injections.rows[at, injection]
            # A solver of its own, whose presolve leaves the row alone.
            program.row_role[row], model._solver = Role.KEPT, None
            costs = []
            for step_mw in -STEP_MW, STEP_MW, 0.0:
                program.row_lower[row] = program.row_upper[row] = -step_mw
                costs.append(model.solve(break_ties=False).cost)
            slopes = (costs[2] - costs[0]) * 12 / STEP_MW, (costs[1] - costs[2]) * 12 / STEP_MW
            probes.append((self.stretch.first + at + 1, nodes.names[nodes.injections[injection]], *slopes))
        return priced

    monkeypatch.setattr(StretchPricing, "price", probed)
    return probes


@pytest.mark.parametrize(("seed", "features", "settings"), MIXES, ids=[str(mix[0]) for mix in MIXES])
def test_prices_are_marginal_costs_and_the_money_of_both_markets_adds_up(
    tmp_path, monkeypatch, seed, features, settings
):
    write_both_markets(tmp_path, seed, features, **QUICK, **settings)
    probes = probe_prices(monkeypatch, np.random.default_rng(seed))
    day_ahead, priced = audited(tmp_path)

    lmp = priced.five_minute.prices.astype({"location": str}).set_index(["hour", "location"])["lmp"]
    assert len(probes) > 10
    for interval, location, less, more in probes:
        assert less - 0.005 <= lmp[interval, location] <= more + 0.005, (interval, location)

    lines = pd.concat([day_ahead.settlements, priced.settlements])
    totals = day_ahead.hourly_totals.set_index("hour") + priced.hourly_totals.set_index("hour")
    kept = totals[["congestion_rent", "residual_loss", "transfer_revenue", "ghg_residual", "surplus_charge"]].sum(
        axis=1
    )
    np.testing.assert_allclose(lines.groupby("hour")["total"].sum() + kept, totals["reserve_cost"], atol=1e-4)
    assert priced.settlements["total"].abs().max() > 1
    # Over both markets, demand pays for exactly what it was served.
    served_mwh = -lines.query("kind == 'demand'").groupby("hour")["mwh"].sum()
    asked = priced.hourly_totals.set_index("hour")
    np.testing.assert_allclose(served_mwh, asked["demand_mw"] - asked["unserved_mw"], atol=1e-4)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_day_that_goes_as_planned_has_the_day_ahead_prices_and_settles_nothing(tmp_path, seed):
    features = {"transformers", "aggregates", "reserves", "all_contingencies", "ghg", "dc_line"}
    settings = {"rt_lookahead_min": 0, "rt_commitment_lookahead_min": 0, "fifteen_minute_settlement": seed == 4}
    write_both_markets(tmp_path, seed, features, events=False, **settings)
    day_ahead, priced = audited(tmp_path)
    both = priced.five_minute.prices.assign(hour=lambda rows: (rows["hour"] + 11) // 12)
    both = both.merge(day_ahead.prices, on=["hour", "location"])
    assert len(both) == 12 * len(day_ahead.prices)
    for part in "lmp", "energy", "congestion", "ghg":
        np.testing.assert_allclose(both[f"{part}_x"], both[f"{part}_y"], atol=1e-5)
    assert priced.settlements.groupby(["hour", "name"])["total"].sum().abs().max() < 1e-4


def test_a_program_for_each_run_gives_what_stretches_and_repeats_give(tmp_path, monkeypatch):
    root = copy_case("real_time/ten_minute_start", tmp_path, rt_lookahead_min=15, rt_commitment_lookahead_min=30)
    given, found = day_ahead_of(root)[0], []

    def stop_after_two_hours(message):
        if "interval 25 " in message:
            raise StopIteration

    for _ in range(2):
        rolling = prepare(*given, None)
        with pytest.raises(StopIteration):
            rolling.run(stop_after_two_hours)
        found.append(
            [
                [*each.priced.ex_post.balance, *each.final.quantities.values["output_mw"]]
                for each in rolling.intervals.bindings
            ]
        )
        monkeypatch.setattr(Repeats, "is_repeat", lambda *_: False)
        monkeypatch.setattr(programs, "MOST_RUNS", 1)
        monkeypatch.setattr(programs, "_FEWEST_RUNS", 1)
    np.testing.assert_allclose(*found, atol=1e-6)
    assert len({each[0] for each in found[0]}) > 1


def test_a_store_with_no_offer_holds_its_schedule_until_it_is_empty_and_a_derate_wins_over_a_ramp(tmp_path):
    root = copy_case("real_time/storage", tmp_path)
    write(
        root,
        resources="resource,location,min_mw,max_mw,commitment,ramp_down_mw | Base,1,0,100,on,120 | Peak,2,0,100,on,"
        "| Battery,2,-40,40,on,",
        offers="resource,mw,price | Base,100,20 | Peak,100,80",
        storage="resource,energy_mwh,initial_mwh,efficiency,final_mwh | Battery,24,24,1,0",
        demand="location,hour,mw | 2,,100 | 2,1,150",
    )
    write_real_time(
        root,
        demand="location,hour,mw|2,,100|2,1,150",
        meters="resource,interval,mw|Battery,1,40|Battery,2,40",
        availability="resource,hour,max_mw|Base,3,50",
    )
    output_mw = audited(root)[1].schedules.astype({"resource": str}).set_index(["resource", "interval"])["mw"]
    # The meters took 32 MW more than the schedule for one interval in all, which the last two then lack.
    assert output_mw["Battery"].loc[9:13].tolist() == pytest.approx([24, 24, 16, 0, 0])
    assert output_mw["Base"].loc[24:25].tolist() == pytest.approx([100, 50])


def test_a_run_is_dispatched_again_if_its_schedule_does_not_stand_at_the_cleared_load(tmp_path, monkeypatch):
    settings = {"rules": "caiso", "losses": "dc", "rt_lookahead_min": 0, "rt_commitment_lookahead_min": 0}
    root = copy_case("real_time/losses", tmp_path, **settings)
    write_real_time(root, bids="bid,sink,mw,price,hour|Pump,1,30,900,2")
    steps, iterate_losses = [], stretch.iterate_losses

    def fails_once(*_):
        steps.append("stands" if "fails" in steps else "fails")
        return steps[-1] == "stands"

    def noted(model, *more):
        [at] = model.binding
        steps.append((model.market.time.starts[at], model.market.periods[at].reference.weights[0]))
        return iterate_losses(model, *more)

    monkeypatch.setattr(stretch, "is_as_cheap", fails_once)
    monkeypatch.setattr(stretch, "iterate_losses", noted)
    _, priced = audited(root)
    (start, pump_share), _, again = steps[steps.index("fails") - 1 :][:3]
    assert pump_share == 0 < again[1] and again[0] == start
    assert priced.fifteen_minute.cleared_bids.query("mw > 0")["mw"].tolist() == pytest.approx([30] * 4)
