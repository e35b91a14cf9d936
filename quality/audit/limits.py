"""Flows recomputed from the schedules obey every limit in every case, or are reported as violations."""

from functools import partial

import numpy as np
import pandas as pd

from network.lanes import side_by_side
from quality.audit.cases import Cases, Sums, dispatched
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.findings import (
    MONEY_TOLERANCE,
    MW_TOLERANCE,
    PRICE_TOLERANCE,
    Describe,
    Findings,
    outside,
    unequal,
    where,
)
from quality.audit.places import Hour, branch_values
from quality.audit.power_flow import PowerFlow

_BLOCK = 64


def limit_findings(day: Day, hours: list[Hour], cases: Cases) -> Findings:
    imbalance_mw = np.array([hour.island_sums(hour.injection_mw) for hour in hours])
    yield from unequal(
        imbalance_mw, np.zeros(1), MW_TOLERANCE, lambda h, b: f"in hour {h + 1} the imbalance around bus {day.buses[b]}"
    )
    lines = day.grid.dc_lines
    line_mw = day.table(day.priced.dc_line_flows, "dc_line", lines.index, "mw")
    works = np.array(
        [hour.is_live[lines["from_bus"].to_numpy(int)] & hour.is_live[lines["to_bus"].to_numpy(int)] for hour in hours]
    )
    low_mw, high_mw = (np.where(works, lines[limit].to_numpy(float), 0.0) for limit in ("min_mw", "max_mw"))
    yield from outside(line_mw, low_mw, high_mw, MW_TOLERANCE, lambda h, n: f"DC line {lines.index[n]} in hour {h + 1}")

    states = [dispatched(hour) for hour in hours]
    normal_mw, emergency_mw = (ratings_mw(day, hours, column) for column in ("normal_mw", "emergency_mw"))
    yield from _published_flows(day, np.array([state.branches for state in states]), normal_mw)
    allowed_violation_mw = _allowed_violation_mw(day, cases.branches)
    trips_all = day.inputs.settings.contingencies == "all"
    for case in "", *cases.deployed, *cases.listed, *(cases.dc_lines if trips_all else ()):
        rating_mw = normal_mw if case in ("", *cases.deployed) else emergency_mw
        after = [cases.after(hour, case, state) for hour, state in zip(hours, states, strict=True)]
        flows_mw = np.array([each.branches if each else np.zeros(len(cases.branches)) for each in after])
        yield from _overloads(cases.branches, np.arange(len(hours)), flows_mw, rating_mw + allowed_violation_mw, case)
    if trips_all:
        yield from _single_outages(day, hours, cases, states, emergency_mw + allowed_violation_mw)
    yield from _constraints(day, hours, cases, states)
    yield from _reported(day, hours, cases, states, normal_mw, emergency_mw)


def ratings_mw(day: Day, hours: list[Hour], column: str) -> np.ndarray:
    flow, rating_mw = hours[0].flow, branch_values(day, column)
    is_external = day.is_external
    is_dead = ~np.array([hour.is_live[flow.from_bus] for hour in hours])
    return np.where(
        (rating_mw == 0) | is_dead | (is_external[flow.from_bus] & is_external[flow.to_bus]), np.inf, rating_mw
    )


def _published_flows(day: Day, flows_mw: np.ndarray, normal_mw: np.ndarray) -> Findings:
    names, rows = day.grid.branches.index, day.priced.branch_flows

    def of(what: str) -> Describe:
        return lambda h, b: f"the published {what} of {names[b]} in hour {h + 1}"

    yield from unequal(day.table(rows, "branch", names, "flow_mw", np.nan), flows_mw, MW_TOLERANCE, of("flow"))
    is_enforced = np.isfinite(normal_mw)
    stated_mw, wanted_mw = np.where(is_enforced, [day.table(rows, "branch", names, "normal_mw"), normal_mw], 0.0)
    yield from unequal(stated_mw, wanted_mw, MW_TOLERANCE, of("rating"))
    for end in "from_bus", "to_bus":
        wrong = positions(day.buses, rows[end]) != day.grid.branches[end].to_numpy()[positions(names, rows["branch"])]
        yield from where(wrong, lambda row, end=end: f"the published {end} of {rows['branch'].iloc[row]} is wrong")
    given = day.inputs.controlled_flows
    hour, branch = hours_of(given), positions(names, given["branch"])
    yield from unequal(
        matching(given, day.priced.controlled_flows, "branch")["mw"].to_numpy(float),
        flows_mw[hour, branch],
        MW_TOLERANCE,
        lambda row: of("controlled flow")(hour[row], branch[row]),
    )


def _allowed_violation_mw(day: Day, names: pd.Index) -> np.ndarray:
    """Hour x name: the violation that is reported."""
    worst = day.priced.binding_constraints.groupby(["hour", "constraint_name"], as_index=False)["violation_mw"].max()
    return day.table(worst, "constraint_name", names, "violation_mw") + MW_TOLERANCE


def _overloads(names: pd.Index, hours: np.ndarray, flows_mw: np.ndarray, allowed_mw: np.ndarray, case: str) -> Findings:
    yield from where(
        ~(abs(flows_mw) <= allowed_mw),
        lambda h, b: (
            f"{names[b]} carries {abs(flows_mw[h, b]):,.2f} MW in hour {hours[h] + 1}{case and ' after ' + case}, "
            f"where {allowed_mw[h, b] - MW_TOLERANCE:,.2f} is allowed or reported"
        ),
    )


def _single_outages(day: Day, hours: list[Hour], cases: Cases, states: list[Sums], allowed_mw: np.ndarray) -> Findings:
    """Each line, two-winding transformer and whole three-winding one, for all the hours of a topology at once."""
    branches, names = day.grid.branches, day.grid.branches.index
    trips_alone = (~branches["is_switch"] & (branches["transformer"] == "")).to_numpy(bool)
    for flow, in_service in {(hour.flow, hour.in_service.tobytes()): hour.in_service for hour in hours}.items():
        own = np.array([hour.number for hour in hours if (hour.flow, hour.in_service.tobytes()) == flow])
        flows_mw, limit_mw = np.array([states[number].branches for number in own]), allowed_mw[own]
        peak_mw, room_mw = abs(flows_mw).max(axis=0), (limit_mw - abs(flows_mw)).min(axis=0)
        for case in cases.transformers:
            if (windings := cases.lost(hours[own[0]], case)) is not None:
                factors = flow[0].outage_factors(windings)
                at = np.flatnonzero(abs(factors) @ peak_mw[windings] > room_mw)
                after_mw = flows_mw[:, at] + flows_mw[:, windings] @ factors[at].T
                yield from _overloads(names[at], own, after_mw, limit_mw[:, at], case)
        outages = np.flatnonzero(in_service & ~flow[0].is_bridge & trips_alone)
        blocks = np.split(outages, np.arange(_BLOCK, len(outages), _BLOCK))
        for found in side_by_side(partial(_first_overload, flow[0], flows_mw, limit_mw, peak_mw, room_mw), blocks):
            if found:
                watched, lost, after_mw = found
                yield from _overloads(names[[watched]], own, after_mw[:, None], limit_mw[:, [watched]], names[lost])
                return


def _first_overload(
    flow: PowerFlow,
    flows_mw: np.ndarray,
    limit_mw: np.ndarray,
    peak_mw: np.ndarray,
    room_mw: np.ndarray,
    lost: np.ndarray,
) -> tuple[int, int, np.ndarray] | None:
    """A branch that one of these outages overloads, that outage, and the branch's flow after it by hour."""
    factors = flow.single_outage_factors(lost)
    reach_mw = abs(factors)
    reach_mw *= peak_mw[lost]
    watched, column = np.unravel_index(np.flatnonzero(reach_mw > room_mw[:, None]), factors.shape)
    after_mw = flows_mw[:, watched] + factors[watched, column] * flows_mw[:, lost[column]]
    over = np.flatnonzero((abs(after_mw) > limit_mw[:, watched]).any(axis=0))
    return (int(watched[over[0]]), int(lost[column[over[0]]]), after_mw[:, over[0]]) if len(over) else None


def _values_mw(hours: list[Hour], cases: Cases, states: list[Sums], rows: pd.DataFrame, name: str) -> np.ndarray:
    """The flow of each row's element in its hour and case. NaN if the case is skipped."""
    values_mw, branch = np.full(len(rows), np.nan), positions(cases.branches, rows[name])
    weights = {each: cases.weights(pd.Series([each]), np.ones(1)) for each in rows[name][branch < 0].unique()}
    for (number, case), at in rows.groupby([hours_of(rows), rows["contingency"].fillna("")]).indices.items():
        if after := cases.after(hours[number], case, states[number]):
            values_mw[at] = [
                after.branches[branch[row]] if branch[row] >= 0 else weights[rows[name].iloc[row]] @ after for row in at
            ]
    return values_mw


def _constraints(day: Day, hours: list[Hour], cases: Cases, states: list[Sums]) -> Findings:
    rows = day.inputs.constraints
    names, values_mw = pd.Index(rows["constraint"].unique()), _values_mw(hours, cases, states, rows, "constraint")
    low_mw, high_mw = rows["min_mw"].to_numpy(float), rows["max_mw"].to_numpy(float)
    yield from outside(
        np.where(np.isnan(values_mw), np.clip(0.0, low_mw, high_mw), values_mw),
        low_mw,
        high_mw,
        _allowed_violation_mw(day, names)[hours_of(rows), positions(names, rows["constraint"])],
        lambda row: f"constraint {rows['constraint'].iloc[row]} in hour {rows['hour'].iloc[row]}",
    )


def _reported(
    day: Day, hours: list[Hour], cases: Cases, states: list[Sums], normal_mw: np.ndarray, emergency_mw: np.ndarray
) -> Findings:
    """Published flows and limits are the real ones. Only a limit that is reached has a price, and that is capped."""
    for rows, is_ex_ante in (day.priced.binding_constraints, False), (day.ex_ante_limits, True):
        given = day.inputs.constraints.rename(columns={"constraint": "constraint_name"})
        own = rows[["hour", "constraint_name"]].merge(given, how="left")
        direction, branch = rows["direction"].to_numpy(), positions(cases.branches, rows["constraint_name"])
        is_normal = rows["contingency"].fillna("").isin(["", *cases.deployed]).to_numpy()
        rating_mw = np.where(is_normal, normal_mw[hours_of(rows), branch], emergency_mw[hours_of(rows), branch])
        limit_mw = np.where(branch >= 0, rating_mw, np.where(direction > 0, own["max_mw"], -own["min_mw"]))
        flow_mw = direction * _values_mw(hours, cases, states, rows, "constraint_name")
        cap = own["shortage_cost"].fillna(day.inputs.settings.transmission_shortage_cost).to_numpy(float)
        summed = rows.groupby(["hour", "constraint_name"])["shadow_price"].transform("sum").to_numpy(float)

        def of(what: str, rows: pd.DataFrame = rows) -> Describe:
            return lambda row: f"the {what} of {rows['constraint_name'].iloc[row]} in hour {rows['hour'].iloc[row]}"

        yield from outside(rows["shadow_price"].to_numpy(float), 0, np.inf, 0, of("shadow price"))
        least = np.where(is_ex_ante & (flow_mw > limit_mw + MW_TOLERANCE), cap, 0.0)
        yield from outside(summed, least, cap, PRICE_TOLERANCE, of("sum of the shadow prices"))
        if is_ex_ante:
            price = rows["shadow_price"].to_numpy(float)
            is_charged = (price > PRICE_TOLERANCE) & ~(price * (limit_mw - flow_mw) < MONEY_TOLERANCE)
            needed_mw = np.where(is_charged, limit_mw, -np.inf)
            yield from outside(flow_mw, needed_mw, np.inf, MW_TOLERANCE, of("priced flow"))
            continue
        for column, wanted_mw in (
            ("flow_mw", flow_mw),
            ("limit_mw", limit_mw),
            ("violation_mw", (flow_mw - limit_mw).clip(0)),
        ):
            yield from unequal(rows[column].to_numpy(float), wanted_mw, MW_TOLERANCE, of(column))
