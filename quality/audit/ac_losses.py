"""AC losses and delivery factors, by finite differences of pandapower's power flow at the published dispatch."""

import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from network.pandapower_net import case_matrices, dc_power_flow, voltage_control
from network.pandapower_newton import newton_voltages
from quality.audit.components import marginal_losses
from quality.audit.day import Day, hours_of
from quality.audit.findings import MW_TOLERANCE, Findings, outside, unequal
from quality.audit.places import Hour

_MOST_HOURS = 4
_BUS_HOURS = 8000  # a larger network has fewer hours sampled, down to one
_RANDOM_BUSES = 2  # in each hour, beside those with the least and the greatest published factor
_STEP_PU = 1e-3
_SLOPE_NOISE = 1e-4  # what the power flow's own tolerance can leave in a difference over that step
_LOSS_SHARE = 0.01
_MOST_SWITCHES = 20


class _NoSolution(Exception):
    """The audit's plain Newton steps give up sooner than the model's, so this proves nothing against an hour."""


@dataclass(frozen=True)
class _Island:
    """Arrays are per unit and run over `buses`."""

    buses: np.ndarray
    admittance: sparse.csr_matrix
    charged: sparse.csr_matrix  # the admittance of the branches whose losses count, alone
    reference: np.ndarray
    set_point: np.ndarray
    least: np.ndarray  # reactive power from generators
    most: np.ndarray

    def solve(self, power: np.ndarray, voltage: np.ndarray, fixed: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The loss, then `voltage` and `fixed` as solved. `fixed` is the limit at which a bus stands, or NaN."""
        tolerance = max(1e-9, 1e-14 * abs(self.admittance).max())
        for _ in range(_MOST_SWITCHES):
            holds = ~np.isnan(self.set_point) & np.isnan(fixed)
            start = np.where(holds, self.set_point * voltage / abs(voltage), voltage)
            given = power + 1j * np.nan_to_num(fixed)
            solved = newton_voltages(self.admittance, given, self.reference, start, holds, tolerance)
            if solved is None:
                break
            voltage, needed = solved, (solved * (self.admittance @ solved).conj() - power).imag
            allowed, above_pu = needed.clip(self.least, self.most), abs(voltage) - self.set_point
            runs_out = holds & (abs(needed - allowed) > 10 * tolerance)
            recovers = ((above_pu > 1e-8) & (fixed > self.least)) | ((above_pu < -1e-8) & (fixed < self.most))
            if not (runs_out | recovers).any():
                return np.vdot(voltage, self.charged @ voltage).real, voltage, fixed
            fixed = np.select([runs_out, recovers], [allowed, np.nan], fixed)
        raise _NoSolution


def ac_loss_findings(day: Day, hours: list[Hour]) -> Generator[str, None, bool]:
    """Returns whether there were AC losses of which it could solve no hour."""
    methods = day.priced.loss_methods
    by_ac = methods[methods["method"].isin(["ac", "ac_without_reactive_limits"])]
    is_limited = dict(zip(hours_of(by_ac).tolist(), by_ac["method"] == "ac", strict=True))
    if not is_limited:
        return False
    rng = np.random.default_rng(day.inputs.day.toordinal())
    # The hour with the greatest losses comes first, then one without limits if there is any, then others by lot.
    peak = max(is_limited, key=day.total("losses_mw").__getitem__)
    lot = rng.permutation(sorted(is_limited)).tolist()
    order = dict.fromkeys([peak, *[number for number in lot if not is_limited[number]][:1], *lot])
    wanted, solved = int(np.clip(_BUS_HOURS // len(day.buses), 1, _MOST_HOURS)), 0
    for number in list(order)[: 3 * wanted]:
        with suppress(_NoSolution):
            yield from _hour_findings(day, hours[number], is_limited[number], rng)
            solved += 1
        if solved == wanted:
            break
    return not solved


def _hour_findings(day: Day, hour: Hour, is_limited: bool, rng: np.random.Generator) -> Findings:
    grid, flow, tolerance = day.grid, hour.flow, _factor_tolerance(day)
    is_charged = ~day.is_external[flow.from_bus] & ~day.is_external[flow.to_bus]
    power, held_loss_mw = _injections(day, hour, is_charged)
    balanced = power.real - hour.reference * hour.island_sums(power.real)
    cold = np.exp(1j * dc_power_flow(grid, flow.closed, balanced * grid.base_mva)[1])
    published = marginal_losses(day)[hour.number]
    is_adjusted = day.is_external & (day.inputs.settings.external_losses == "tie_weighted")
    sample = _sample(published, hour.is_live & day.is_published[: len(cold)] & ~is_adjusted, rng)

    loss_mw, slopes = held_loss_mw, np.zeros((len(cold), 2))
    for island in _islands(day, hour, is_charged, is_limited):
        at = island.buses
        loss, *state = island.solve(power[at], cold[at], np.full(len(at), np.nan))
        loss_mw += loss * grid.base_mva
        for bus in np.intersect1d(sample, at):
            # The two sides differ where a generator bus is just at a limit, and anything between them is right.
            for side, step in enumerate([-_STEP_PU, _STEP_PU]):
                slopes[bus, side] = (island.solve(power[at] + step * (at == bus), *state)[0] - loss) / step

    low, high = np.sort(slopes[sample]).T
    # Where every factor is rebased on adjusted ones, only differences tell.
    if len(sample) and hour.reference[is_adjusted].any():
        island_of = flow.island[sample]
        first = np.argmax(island_of[:, None] == island_of, axis=1)
        level = published[sample][first]
        low, high, tolerance = low - high[first] + level, high - low[first] + level, 2 * tolerance
    yield from outside(
        1 - published[sample],
        1 - high,
        1 - low,
        tolerance,
        lambda at: f"the delivery factor of bus {day.buses[sample[at]]} in hour {hour.number + 1}",
    )
    if day.noticed("loss_convergence"):
        return
    # Published losses are linearised at a dispatch whose factors are within the tolerance of these. The flatter the
    # losses, the further off that dispatch may be.
    gross_mw = abs(day.output_mw[hour.number]).sum() + abs(power.real).sum() * grid.base_mva
    moved_mw = gross_mw * tolerance / max(abs(slopes).max(), tolerance)
    allowed_mw = MW_TOLERANCE + _LOSS_SHARE * abs(loss_mw) + tolerance * moved_mw
    published_mw = day.total("losses_mw")[[hour.number]]
    yield from unequal(published_mw, np.array(loss_mw), allowed_mw, lambda _: f"the loss in hour {hour.number + 1}")


def _factor_tolerance(day: Day) -> float:
    """A day whose losses did not settle is held to the difference that its warning owns to."""
    allowed = day.inputs.settings.loss_tolerance
    for notice in day.priced.notices:
        if notice.name == "loss_convergence":
            stated = re.search(r"is ([-+.\de]+) from", notice.detail)
            allowed = float(stated[1]) if stated else 1.0
    return 1.5 * allowed + _SLOPE_NOISE


def _sample(published: np.ndarray, is_eligible: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    buses = np.flatnonzero(is_eligible)
    buses = buses[np.argsort(published[buses], kind="stable")]
    return np.unique(np.r_[buses[:1], buses[-1:], rng.permutation(buses[1:-1])[:_RANDOM_BUSES]])


def _injections(day: Day, hour: Hour, is_charged: np.ndarray) -> tuple[np.ndarray, float]:
    """P + jQ by bus, per unit, and the MW lost on controlled branches, which the power flow sees only as injections."""
    grid, flow = day.grid, hour.flow
    held_mw = hour.scheduled_mw @ hour.controlled + hour.offset_mw
    held_loss_mw = abs(flow.incidence).T @ (is_charged * grid.branches["r_pu"].to_numpy() * held_mw**2)
    held_loss_mw *= hour.is_live / grid.base_mva / 2
    withdrawn_mw = day.by_bus(day.priced.bus_balances, "losses_mw")[hour.number]
    net_mw = hour.injection_mw + withdrawn_mw - flow.incidence.T @ held_mw - held_loss_mw
    mvar_per_mw = (grid.buses["load_mvar"] / grid.buses["load_mw"]).where(grid.buses["load_mw"] != 0, 0.0).to_numpy()
    return (net_mw - 1j * hour.demand_mw * mvar_per_mw) / grid.base_mva, held_loss_mw.sum()


def _islands(day: Day, hour: Hour, is_charged: np.ndarray, is_limited: bool) -> Iterator[_Island]:
    """The live ones that have any branch."""
    from pandapower.pypower.idx_brch import BR_STATUS
    from pandapower.pypower.idx_bus import BS, GS
    from pandapower.pypower.makeYbus import makeYbus

    grid, flow = day.grid, hour.flow
    bus, branch = case_matrices(grid, flow.closed)
    admittance = makeYbus(grid.base_mva, bus, branch)[0]
    bus[:, [GS, BS]], branch[:, BR_STATUS] = 0.0, is_charged[flow.closed]
    charged = makeYbus(grid.base_mva, bus, branch)[0]
    set_point, *limits_mvar = voltage_control(grid, flow.closed)
    least, most = np.where(is_limited, limits_mvar, [[-np.inf], [np.inf]]) / grid.base_mva
    for label in np.flatnonzero(np.bincount(flow.island, hour.is_live) > 1):
        at = np.flatnonzero(flow.island == label)
        matrices = admittance[at][:, at], charged[at][:, at]
        yield _Island(at, *matrices, hour.reference[at], set_point[at], least[at], most[at])
