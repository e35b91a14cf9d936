"""Settlements are quantity times price, and totals, costs, make-whole payments and the gap follow from them."""

import numpy as np
import pandas as pd

from quality.audit.commitments import Runs, start_costs
from quality.audit.day import COMPONENTS, Day, hours_of, matching
from quality.audit.findings import MONEY_TOLERANCE, MW_TOLERANCE, Findings, outside, unequal
from quality.audit.markets import bid_values, filled_mw
from quality.audit.offers import Offers, is_storage, summed, used_mw
from quality.audit.schedules import Solution

_GAP_TOLERANCE = 2e-6


def settlement_findings(day: Day) -> Findings:
    lines, bids, priced = day.priced.settlements, day.bids, day.priced
    kinds = {kind: lines[lines["kind"] == kind] for kind in ("resource", "demand", "reserve", "ghg")}
    traded, names = lines[~lines["kind"].isin(list(kinds))], pd.Index(bids["bid"].unique())

    def compare(what: str, own: pd.DataFrame, column: str, index: pd.Index, wanted: np.ndarray) -> Findings:
        """`wanted` is in MW or $/h."""
        found = day.table(own, "name", index, column)
        yield from unequal(
            found, day.integrate(wanted), MONEY_TOLERANCE, lambda h, n: f"{column} of {what} {index[n]} in hour {h + 1}"
        )

    yield from compare("resource", kinds["resource"], "mwh", day.resources, day.output_mw)
    served_mw = -day.inputs.periods.per_hour(day.table(kinds["demand"], "name", day.locations, "mwh").T).T
    asked_mw = day.table(day.inputs.demand, "location", day.locations, "mw")
    is_whole = (day.total("unserved_mw") + day.total("surplus_mw") < MW_TOLERANCE) & ~np.bool_(
        day.noticed("dead_buses")
    )
    yield from compare(
        "demand at", kinds["demand"], "mwh", day.locations, -np.where(is_whole[:, None], asked_mw, served_mw)
    )
    for part in *COMPONENTS, "lmp":
        price, column = day.prices[part], "total" if part == "lmp" else part
        paid = bids["cleared_mw"] * (day.at_locations(price, bids, "source") - day.at_locations(price, bids, "sink"))
        yield from compare(
            "resource", kinds["resource"], column, day.resources, day.output_mw * price[:, day.at_resources]
        )
        yield from compare("demand at", kinds["demand"], column, day.locations, -served_mw * price)
        yield from compare("bid", traded, column, names, day.table(bids.assign(paid=paid), "bid", names, "paid"))
    for kind, awards in ("reserve", priced.reserve_awards), ("ghg", priced.ghg_awards):
        wanted = day.by_resource(awards.assign(paid=awards["mw"] * awards["price"]), "paid")
        yield from compare(f"the {kind} awards to", kinds[kind], "total", day.resources, wanted)

    revenue = day.by_hour(priced.transfers, priced.transfers["revenue"])
    absorbed_mw = day.by_bus(priced.bus_balances.query("priced_as == ''"), "surplus_mw")
    surplus_price = (day.prices["energy"] + day.prices["loss"])[:, : len(day.buses)]
    surplus_charge = -day.integrate(absorbed_mw * surplus_price).sum(axis=1)
    totals = {
        "surplus_charge": surplus_charge,
        "transfer_revenue": revenue,
        "residual_loss": -day.by_hour(lines, lines["energy"] + lines["loss"]) - revenue - surplus_charge,
        "ghg_residual": -day.by_hour(lines, lines["ghg"]),
        "reserve_cost": day.by_hour(kinds["reserve"], kinds["reserve"]["total"]),
        "demand_mw": asked_mw.sum(axis=1),
        **{
            column: day.by_bus(priced.bus_balances, column).sum(axis=1)
            for column in ("losses_mw", "unserved_mw", "surplus_mw")
        },
    }
    for column, wanted in totals.items():
        yield from unequal(
            day.total(column), wanted, MONEY_TOLERANCE, lambda h, column=column: f"{column} of hour {h + 1}"
        )


def cost_findings(day: Day, offers: Offers, runs: Runs, solution: Solution) -> Findings:
    inputs, priced, settings = day.inputs, day.priced, day.inputs.settings
    attributions, needed = solution.attributions, inputs.reserve_demand
    rate = summed(attributions, attributions["cost"] * attributions["mw"], solution.output_mw).sum(axis=1)  # $/h

    cleared_mw = matching(inputs.bids, priced.cleared_bids, "bid")["mw"].to_numpy(float)
    taken_mw, left_mw = filled_mw(inputs.bids, "bid", cleared_mw)
    rate += day.by_hour(inputs.bids, bid_values(day) * np.where(inputs.bids["price"].isna(), -left_mw, taken_mw))
    met_mw = matching(needed, priced.reserve_prices, "requirement")["cleared_mw"].to_numpy(float)
    rate += day.by_hour(needed, needed["price"] * filled_mw(needed, "requirement", met_mw)[1])
    rate += settings.value_of_lost_load * day.total("unserved_mw") + settings.surplus_cost * day.total("surplus_mw")
    worst = priced.binding_constraints.groupby(["hour", "constraint_name"], as_index=False)["violation_mw"].max()
    own = worst.merge(
        inputs.constraints, how="left", left_on=["hour", "constraint_name"], right_on=["hour", "constraint"]
    )
    rate += day.by_hour(own, own["violation_mw"] * own["shortage_cost"].fillna(settings.transmission_shortage_cost))
    cost = _offered_costs(day, offers, runs, solution).sum() + day.integrate(rate).sum()

    # Some penalties are on quantities that are not published.
    is_open = any(map(day.noticed, ("ghg_uncovered", "storage_shortfall", "unserved_demand")))
    high = np.inf if is_open else cost
    yield from outside(np.array([priced.total_cost]), cost, high, 1.0 + 1e-7 * abs(cost), lambda _: "the total cost")


def _offered_costs(day: Day, offers: Offers, runs: Runs, solution: Solution) -> np.ndarray:
    """Hour x resource: the start-up, minimum-generation, energy and reserve costs of the schedule."""
    steps, reserves, output_mw = offers.steps, solution.reserves, solution.output_mw
    costless_mw = np.where(is_storage(day), 0.0, offers.low_mw)
    energy_cost = summed(steps, steps["price"] * (used_mw(steps, output_mw) - used_mw(steps, costless_mw)), output_mw)
    least_cost = day.inputs.resources["min_gen_cost"].to_numpy(float) + offers.forced_cost
    reserve_cost = summed(reserves, reserves["cost"] * reserves["mw"], output_mw)
    rate = np.where(day.committed, least_cost + energy_cost, 0.0) + reserve_cost
    return day.integrate(rate) + np.where(day.committed, start_costs(day, runs), 0.0)


def make_whole_findings(day: Day, offers: Offers, runs: Runs, solution: Solution) -> Findings:
    lines, attributions = day.priced.settlements, solution.attributions
    paid = day.table(lines[lines["kind"].isin(["resource", "reserve", "ghg"])], "name", day.resources, "total")
    earned = paid - day.integrate(summed(attributions, attributions["cost"] * attributions["mw"], paid))
    is_economic = offers.declared == "economic"
    cost, revenue = (
        each.sum(axis=0, where=is_economic) for each in (_offered_costs(day, offers, runs, solution), earned)
    )
    published = day.priced.make_whole.set_index("resource").reindex(day.resources)
    for column, wanted in ("cost", cost), ("revenue", revenue), ("payment", (cost - revenue).clip(min=0)):
        yield from unequal(
            published[column].to_numpy(float),
            wanted,
            MONEY_TOLERANCE + 1e-9 * abs(wanted),
            lambda r, column=column: f"the make-whole {column} of {day.resources[r]}",
        )


def gap_findings(day: Day) -> Findings:
    """The gap is that of the published cost, over the cost without the value of bids."""
    priced, bids = day.priced, day.inputs.bids
    if not priced.mip_gap <= day.inputs.settings.mip_gap + _GAP_TOLERANCE and not day.noticed("commitment_gap"):
        yield f"the gap is {priced.mip_gap:.6g}, and no warning says that it misses the one asked for"
    if np.isnan(priced.lower_bound) and np.isnan(priced.mip_gap):
        return
    bound = np.array([priced.lower_bound])
    yield from outside(bound, -np.inf, priced.total_cost, MONEY_TOLERANCE, lambda _: "the lower bound")
    taken_mw, _ = filled_mw(bids, "bid", matching(bids, priced.cleared_bids, "bid")["mw"].to_numpy(float))
    taken_mwh = day.inputs.periods.integrate(taken_mw, hours_of(bids))
    value = taken_mwh @ bids["price"].where(bids["sink"] != "").fillna(0.0).to_numpy(float)
    base = max(abs(priced.total_cost + value), 1.0)
    wanted = (priced.total_cost - bound) / base
    tolerance = _GAP_TOLERANCE * np.maximum(abs(wanted), 1.0) + MONEY_TOLERANCE / base
    yield from unequal(np.array([priced.mip_gap]), wanted, tolerance, lambda _: "the gap")
