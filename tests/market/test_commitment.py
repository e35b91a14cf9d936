"""The commitment is the cheapest that keeps each unit's rules, and its gap is against a true bound."""

import signal
from itertools import product

import numpy as np
import pytest

from market.fleet.patterns import cheapest_pattern, is_workable
from market.lp.solver import Solver, SolverError, Status
from market.scuc.commitment import commit
from tests.random_markets import write_market
from tests.support import at, checked, configure, copy_case, last_day, load_market, price_folder, write

UNITS = "resource,location,min_mw,max_mw,min_gen_cost,startup_cost,min_up_h,min_down_h,initial_h,initial_mw"


@pytest.fixture
def two_buses(tmp_path):
    return copy_case("core/next_mw", tmp_path)


def hourly(*mw):
    return "location,hour,mw|" + "|".join(f"2,{hour},{each}" for hour, each in enumerate([*mw, *mw[-1:] * 24][:24], 1))


def warnings(root):
    inputs, grid, priced = price_folder(root)
    verdict = checked(root, inputs, grid, priced)
    assert verdict.errors == ()
    return priced, {check.name: check.detail for check in verdict.warnings}


@pytest.mark.parametrize("seed", range(4))
def test_one_units_commitment_costs_what_the_best_of_all_patterns_does(two_buses, seed):
    """Beside an unlimited dear unit, each pattern's cost is a plain sum. Only the first nine hours have demand."""
    rng = np.random.default_rng(seed)
    up, down, start, initial = *rng.integers(1, 5, 2), rng.integers(0, 900), rng.choice([-2, -1, 1, 2])
    demand = rng.choice([40, 45, 100], 9)
    write(
        two_buses,
        resources=f"{UNITS}|Dear,1,0,999,0,0,1,1,,|Unit,1,40,100,2800,{start},{up},{down},{initial},",
        offers="resource,mw,price|Dear,999,50|Unit,100,20",
        availability="resource,hour,commitment|" + "|".join(f"Unit,{hour},off" for hour in range(10, 25)),
        demand=hourly(*demand, 0),
    )
    costs = []
    for on in product([0, 1], repeat=9):
        runs = "".join(map(str, [int(initial > 0)] * abs(initial) + [*on, 0]))
        if all(len(run) >= up for run in runs.split("0") if run) and all(
            len(run) >= down for run in runs.split("1")[:-1] if run
        ):
            costs.append(np.where(on, 2800 + 20 * (demand - 40), 50 * demand).sum() + start * runs.count("01"))
    assert price_folder(two_buses)[2].total_cost == pytest.approx(min(costs))


def test_the_best_pattern_is_workable_and_no_single_change_betters_it(tmp_path):
    write_market(tmp_path, 3, {"commitment", "fast_start"})
    units = load_market(tmp_path).units
    loss = np.random.default_rng(0).normal(0, 400, units.shape)
    best = cheapest_pattern(units, loss, units.startup_cost)

    def cost(on):
        return (loss * on + units.startup_cost[:, None] * (on & ~units.before(on))).sum(axis=1)

    assert is_workable(units, best).all()
    for first, last in product(range(24), repeat=2):
        other = best ^ ((np.arange(24) >= first) & (np.arange(24) <= last))
        assert (~is_workable(units, other) | (cost(other) >= cost(best) - 1e-6)).all()


def test_with_no_time_a_secure_schedule_is_still_priced_and_its_gap_holds(tmp_path):
    write_market(tmp_path, 2, {"commitment", "ramps", "all_contingencies"}, mip_gap=0)
    best = price_folder(tmp_path)[2]
    configure(tmp_path, time_limit_s=0)
    hurried, found = warnings(tmp_path)
    assert best.mip_gap < 1e-6 < hurried.mip_gap
    assert hurried.total_cost * (1 - hurried.mip_gap) <= best.total_cost <= hurried.total_cost + 1e-6
    assert f"{hurried.mip_gap:.3%}" in found["commitment_gap"]


def test_progress_shows_stage_cost_gap_and_time_left(tmp_path):
    write_market(tmp_path, 2, {"commitment", "ramps"})
    lines = []
    done = commit(load_market(tmp_path), 100, lines.append).dispatch
    assert lines[0].startswith("relaxation")
    assert any(f"best cost {done.total_cost:,.0f}, gap {done.mip_gap:.2%}" in line for line in lines)
    assert lines[0].endswith("s left")


def test_losses_that_tip_demand_past_one_unit_commit_the_next(tmp_path):
    write(
        copy_case("seams/residual_loss", tmp_path),
        resources=f"{UNITS}|Base,1,0,101,0,0,1,1,,|Next,1,10,50,900,100,1,1,-9,",
        offers="resource,mw,price|Base,101,20|Next,50,60",
        demand="location,mw|2,100",
    )
    priced, found = warnings(tmp_path)
    assert found == {}
    assert at(priced.schedules, "mw", resource="Next") == pytest.approx([10] * 24)


def test_a_commitment_that_falls_short_is_repeated_or_else_shows_in_the_gap(tmp_path, monkeypatch):
    write(
        copy_case("seams/residual_loss", tmp_path),
        resources=f"{UNITS}|Base,1,0,101,0,0,1,1,,|Next,1,10,50,900,100,1,1,-9,",
        offers="resource,mw,price|Base,101,20|Next,50,60",
        demand="location,mw|2,100",
    )
    monkeypatch.setattr("market.scuc.relaxation._RELINEARISATIONS", 0)  # so the search begins blind to losses
    monkeypatch.setattr("market.scuc.relaxation._CUT_ROUNDS", 0)
    repeated, hurried = (commit(load_market(tmp_path), limit_s, str).dispatch for limit_s in (100, 0))
    assert not repeated.schedule.unserved_mw.any() and repeated.mip_gap < 1e-4
    assert hurried.schedule.unserved_mw.all() and hurried.mip_gap > 0.5


def test_a_shortage_smaller_than_the_gap_still_starts_a_unit(two_buses):
    write(
        two_buses,
        resources=f"{UNITS}|Base,1,0,1000,0,0,1,1,,|Turbine,2,5,20,500,50,1,1,-9,",
        offers="resource,mw,price|Base,1000,50|Turbine,20,120",
        reserve_products="product,direction|spin,up",
        reserve_offers="resource,product,mw|Base,spin,100|Turbine,spin,15",
        reserve_demand="requirement,products,mw,price|SPIN,spin,50,1000",
        demand=hourly(900, 900, 951, 900),
    )
    configure(two_buses, mip_gap=0.05)
    market = load_market(two_buses)
    with pytest.MonkeyPatch.context() as patch:
        # The search is handed a schedule that is within the gap, and short.
        patch.setattr("market.scuc.plan._first_schedules", lambda search, _: search.try_out(search.must_run, np.inf))
        done = commit(market, 100, str).dispatch
    assert not done.short_periods.any() and done.on[1].tolist() == [hour == 2 for hour in range(24)]


def test_the_value_of_a_bid_does_not_loosen_the_gap(tmp_path):
    write_market(tmp_path, 2, {"commitment", "ramps"}, time_limit_s=0)
    bus = load_market(tmp_path).nodes.names[0]
    write(tmp_path, bids=f"bid,sink,mw,price|Keen,{bus},5,9000")
    priced = price_folder(tmp_path)[2]
    assert priced.mip_gap > 1e-4
    assert priced.mip_gap == pytest.approx(
        (priced.total_cost - priced.lower_bound) / (priced.total_cost + 5 * 24 * 9000)
    )


def test_a_solver_error_in_the_search_keeps_the_schedule_and_a_valid_bound(tmp_path, monkeypatch):
    write_market(tmp_path, 2, {"commitment", "ramps"}, mip_gap=0)
    best, run = price_folder(tmp_path)[2], Solver.run

    def failing_with_integers(solver, deadline):
        return Status.kSolveError if len(solver.highs.getLp().integrality_) else run(solver, deadline)

    monkeypatch.setattr(Solver, "run", failing_with_integers)
    monkeypatch.setattr("market.scuc.tree._MOST_BRANCHINGS", 0)  # the tree alone would prove this market
    priced, found = warnings(tmp_path)
    assert 0 < priced.lower_bound <= best.total_cost <= priced.total_cost + 1e-6 < 1.05 * best.total_cost
    assert "commitment_gap" in found


def test_ctrl_c_during_the_search_by_highs_is_not_lost(tmp_path, monkeypatch):
    write_market(tmp_path, 2, {"commitment", "ramps"}, mip_gap=0)
    run = Solver.run

    def interrupted(solver, deadline):
        solver.highs.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return run(solver, deadline)

    monkeypatch.setattr(Solver, "run", interrupted)
    monkeypatch.setattr("market.scuc.tree._MOST_BRANCHINGS", 0)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            commit(load_market(tmp_path), 100, str)
    finally:
        signal.signal(signal.SIGINT, handler)


def test_counting_like_units_proves_the_optimum_with_no_search_by_highs(two_buses, monkeypatch):
    """In hour 3 the relaxation runs 3.2 of ten equal units, and costs $800 less than any schedule."""
    names = [f"U{number}" for number in range(10)]
    write(
        two_buses,
        resources="|".join([UNITS, "Base,1,0,100,0,0,1,1,,", *(f"{name},1,0,50,1000,0,1,1,-9," for name in names)]),
        offers="|".join(["resource,mw,price", "Base,100,10", *(f"{name},50,20" for name in names)]),
        demand=hourly(100, 100, 260, 100),
    )
    configure(two_buses, mip_gap=1e-6)
    monkeypatch.setattr("market.scuc.plan.branch", lambda *_, **__: True)
    done = commit(load_market(two_buses), 100, str).dispatch
    assert (done.total_cost, done.lower_bound) == pytest.approx([24 * 100 * 10 + 4 * 1000 + 160 * 20] * 2)


def test_with_no_bound_the_day_is_priced_and_says_so(tmp_path, monkeypatch, dayahead):
    def fail(search):
        raise SolverError("HiGHS ended with: Unknown")

    write_market(tmp_path, 2, {"commitment", "ramps"})
    monkeypatch.setattr("market.scuc.plan.relax", fail)
    priced, found = warnings(tmp_path)
    assert np.isnan(priced.lower_bound) and np.isnan(priced.mip_gap)
    assert "No valid lower bound" in found["commitment_gap"]
    assert "no valid bound" in dayahead("run", tmp_path, "--day", last_day(tmp_path))


def test_a_declaration_overrules_the_limits_on_energy_and_starts(two_buses):
    write(
        two_buses,
        resources=f"{UNITS},max_energy_mwh,max_starts|A,1,20,100,9,10,1,1,-1,,30,0|B,2,0,100,0,0,1,1,,,,",
        availability="resource,hour,commitment|A,2,on|A,3,on",
    )
    priced, found = warnings(two_buses)
    assert at(priced.schedules, "mw", resource="A") == pytest.approx([0, 20, 20] + [0] * 21)
    assert "max_energy_mwh of A in hour 3" in found["declarations_overrule"]
    assert "max_starts of A in hour 2" in found["declarations_overrule"]


def test_only_what_remains_of_a_minimum_time_is_rounded_up(two_buses):
    write(two_buses, resources=f"{UNITS}|A,1,20,100,9000,0,2.7,1,0.7,20|B,2,0,100,0,0,1,1,,")
    assert at(price_folder(two_buses)[2].schedules, "committed", resource="A")[:3] == [True, True, False]


def test_a_spike_names_its_cause(two_buses):
    write(
        two_buses,
        reserve_products="product,direction|spin,up",
        reserve_offers="resource,product,mw|A,spin,100|B,spin,100",
        reserve_demand="requirement,products,mw,price|SPIN,spin,500,700",
    )
    detail = warnings(two_buses)[1]["price_above_offers"]
    assert "a shortage of SPIN (700.00)" in detail and "hours 1-24" in detail


def test_a_declaration_overrules_a_ramp_and_a_minimum_time(two_buses):
    write(
        two_buses,
        resources=f"{UNITS},ramp_down_mw|A,1,20,100,0,10,8,1,1,100,5|B,2,0,100,0,0,1,1,,,",
        availability="resource,hour,max_mw,commitment|A,2,30,|A,3,,off",
    )
    priced, found = warnings(two_buses)
    assert at(priced.schedules, "mw", resource="A")[1:3] == pytest.approx([30, 0])
    assert "min_up_h of A in hour 3" in found["declarations_overrule"]
    assert "ramp_down_mw of A in hour 2" in found["declarations_overrule"]


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"bids": "bid,sink,mw|Export,2,250"}, "bids_cut"),
        ({"bids": "bid,source,mw|Import,2,250"}, "bids_cut"),
        ({"buses": "bus,ghg_area|2,COAST", "demand": "location,mw|2,150"}, "unserved_demand"),
        ({"buses": "bus,ghg_area|2,COAST", "bids": "bid,source,sink,mw|Wheel,1,2,150"}, "bids_cut"),
        ({"contingencies": "contingency,branch|ONLY_LINE,1_2_1"}, "skipped_contingencies"),
        ({"contingencies": "contingency,resource|ALL,A|ALL,B"}, "skipped_contingencies"),
        ({"resources": "resource,location,max_mw,sets_price|A,1,150,no|B,2,9,no"}, "ex_ante_kept"),
        ({"branches": "branch,hour,in_service|1_2_1,5,no", "availability": "resource,commitment|B,off"}, "dead_buses"),
        (
            {
                "resources": "resource,location,min_mw,max_mw|A,1,0,100|B,2,-1,100",
                "storage": "resource,energy_mwh,initial_mwh,efficiency,final_mwh|B,100,0,1,100",
            },
            "storage_shortfall",
        ),
    ],
)
def test_a_day_that_cannot_be_met_is_priced_with_a_warning(two_buses, tables, warning):
    assert warning in warnings(write(two_buses, **tables))[1]
