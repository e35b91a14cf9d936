"""Bids, reserve requirements, transfers and GHG imports clear at prices that fit their quantities."""

import numpy as np
import pandas as pd

from quality.audit.cases import Cases, factors_of
from quality.audit.components import location_marginals
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.findings import MONEY_TOLERANCE, MW_TOLERANCE, PRICE_TOLERANCE, Describe, Findings, outside, unequal
from quality.audit.places import Hour, by_location, own_areas


def filled_mw(steps: pd.DataFrame, key: str, total_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What a total takes of each step of a curve, and what it leaves."""
    end_mw = steps["mw"].to_numpy(float)
    start_mw = steps.groupby([key, "hour"], observed=True)["mw"].shift(fill_value=0.0).to_numpy(float)
    reached_mw = total_mw.clip(start_mw, end_mw)
    return reached_mw - start_mw, end_mw - reached_mw


def bid_values(day: Day) -> np.ndarray:
    """By step: the least that its source must be worth over its sink for it to clear."""
    bids, settings = day.inputs.bids, day.inputs.settings
    sells = (bids["sink"] == "").to_numpy()
    fixed = -np.where(sells, settings.surplus_cost, settings.value_of_lost_load)
    return np.where(bids["price"].isna(), fixed, np.where(sells, 1, -1) * bids["price"].to_numpy(float))


def _naming(what: str, rows: pd.DataFrame, *keys: str) -> Describe:
    return lambda row: f"{what} {' '.join(str(rows[key].iloc[row]) for key in keys)} in hour {rows['hour'].iloc[row]}"


def _fits(margin: np.ndarray, used_mw: np.ndarray, left_mw: np.ndarray, what: Describe) -> Findings:
    """What is used does not lose, and what is left would not gain."""
    least, most = np.where(used_mw > MW_TOLERANCE, 0, -np.inf), np.where(left_mw > MW_TOLERANCE, 0, np.inf)
    yield from outside(margin, least, most, PRICE_TOLERANCE, what)


def bid_findings(day: Day, hours: list[Hour]) -> Findings:
    bids, is_dead = day.inputs.bids, np.array([~hour.is_live for hour in hours])
    has_dead = np.array([day.member_buses @ dead > 0 for dead in is_dead]) * 1.0
    is_open = day.at_locations(has_dead, bids, "source") + day.at_locations(has_dead, bids, "sink") == 0
    for (label, prices), column in zip(day.both_prices.items(), ("pricing_mw", "mw"), strict=True):
        used_mw, left_mw = filled_mw(
            bids, "bid", matching(bids, day.priced.cleared_bids, "bid")[column].to_numpy(float)
        )
        worth = day.at_locations(prices["lmp"], bids, "source") - day.at_locations(prices["lmp"], bids, "sink")
        what = _naming(f"at the {label}prices, the gain on a MW of bid", bids, "bid")
        yield from _fits(worth - bid_values(day), used_mw, left_mw * is_open, what)


def reserve_findings(day: Day, hours: list[Hour], cases: Cases) -> Findings:
    steps, awards = day.inputs.reserve_demand, day.priced.reserve_awards
    needed = steps.drop_duplicates(["requirement", "hour"], keep="last")
    found = matching(needed, day.priced.reserve_prices, "requirement")
    meets = _meeting(day, needed, awards)
    met_mw = np.bincount(meets["need"], awards["mw"].to_numpy(float)[meets["award"]], len(needed))
    for column, wanted_mw in ("cleared_mw", met_mw), ("shortfall_mw", (needed["mw"].to_numpy(float) - met_mw).clip(0)):
        what = _naming(f"the {column} of", needed, "requirement")
        yield from unequal(found[column].to_numpy(float), wanted_mw, MW_TOLERANCE, what)

    each = matching(steps, day.priced.reserve_prices, "requirement")
    what = _naming("the value over the ex ante price of a step of", steps, "requirement")
    margin = steps["price"].to_numpy(float) - each["ex_ante_price"].to_numpy(float)
    yield from _fits(margin, *filled_mw(steps, "requirement", each["cleared_mw"].to_numpy(float)), what)
    for column, rows in ("price", day.priced.binding_constraints), ("ex_ante_price", day.ex_ante_limits):
        wanted = np.bincount(meets["award"], found[column].to_numpy(float)[meets["need"]], len(awards)).astype(float)
        for (number, product), own in rows[rows["contingency"].isin(list(cases.deployed))].groupby(
            ["hour", "contingency"]
        ):
            hour, at = hours[number - 1], ((awards["hour"] == number) & (awards["product"] == product)).to_numpy()
            factors, by_bus = factors_of(hour, cases.charged(hour, own))
            to_load = factors - hour.spread @ hour.island_sums(hour.load * by_bus)
            wanted[at] -= cases.deployed[product] * to_load[positions(day.locations, awards["resource"][at])]
        what = _naming(f"the {column} of the award to", awards, "resource", "product")
        yield from unequal(awards[column].to_numpy(float), wanted, PRICE_TOLERANCE, what)


def _meeting(day: Day, needed: pd.DataFrame, awards: pd.DataFrame) -> pd.DataFrame:
    """Positions of a requirement and of an award that counts toward it."""
    needs = needed[["hour", "zone"]].assign(
        need=np.arange(len(needed)), product=[each.split() for each in needed["products"]]
    )
    held = awards[["hour", "product"]].assign(
        award=np.arange(len(awards)), at=positions(day.locations, awards["resource"])
    )
    pairs = needs.explode("product").astype({"product": object}).drop_duplicates().merge(held, on=["hour", "product"])
    fits, members = np.ones(len(pairs), bool), day.member_buses
    for zone, at in pairs[["zone"]].groupby("zone").indices.items():
        if zone:
            beyond = members[[day.locations.get_loc(zone)]].toarray()[0] == 0
            fits[at] = (members @ beyond == 0)[pairs["at"].to_numpy()[at]]
    return pairs[fits].astype({"need": int, "award": int})


def seam_findings(day: Day, hours: list[Hour]) -> Findings:
    looped_mw = by_location(day, day.priced.unscheduled_flows, "mw")
    own_mw = np.array([(h.injection_mw - h.dc_line_mw - looped_mw[h.number] @ h.spread) * h.is_live for h in hours])
    # The losses that the linearisation adds are published at the reference, and may lie in another area. They are
    # linearised at a dispatch whose delivery factors are within the tolerance of this one's.
    losses_mw, shifted_mw = abs(day.total("losses_mw")), day.inputs.settings.loss_tolerance * abs(own_mw).sum(axis=1)
    added_mw = losses_mw if day.noticed("loss_convergence") else shifted_mw.clip(0.01 * losses_mw, losses_mw / 2)
    slack_mw = MW_TOLERANCE + added_mw[:, None]
    if day.inputs.has_transfers:
        yield from _transfers(day, hours, own_mw, slack_mw)
    labels, awards = day.bus_labels("ghg_area"), day.priced.ghg_awards
    areas = pd.Index(np.setdiff1d(labels, [""]))
    imported_mw = (-own_mw @ (labels[:, None] == areas.to_numpy())).clip(min=0)
    yield from outside(
        day.table(awards, "ghg_area", areas, "mw"),
        imported_mw * (not day.noticed("ghg_uncovered")),
        imported_mw,
        slack_mw,
        lambda h, a: f"the sum of the attributions to {areas[a]} in hour {h + 1}",
    )
    for prices, column in zip(day.both_prices.values(), ("price", "ex_ante_price"), strict=True):
        wanted = _by_area(day, hours, prices["ghg"], labels, areas)[
            hours_of(awards), positions(areas, awards["ghg_area"])
        ]
        what = _naming(f"the {column} of the attribution to", awards, "resource")
        found = awards[column].to_numpy(float)
        yield from unequal(found, np.where(np.isnan(wanted), found, wanted), PRICE_TOLERANCE, what)


def _by_area(day: Day, hours: list[Hour], values: np.ndarray, labels: np.ndarray, areas: pd.Index) -> np.ndarray:
    """Hour x area: the value at its live buses, or NaN if they are none or differ."""
    live = np.array([hour.is_live for hour in hours]) & day.is_published[: len(labels)]
    grouped = pd.DataFrame(np.where(live, values[:, : len(labels)], np.nan).T).groupby(labels)
    return grouped.min().where(grouped.max() - grouped.min() < PRICE_TOLERANCE).reindex(areas).to_numpy(float).T


def _transfers(day: Day, hours: list[Hour], own_mw: np.ndarray, slack_mw: np.ndarray) -> Findings:
    labels, rows = day.bus_labels("area"), day.inputs.transfers
    areas, found = pd.Index(np.unique(labels)), matching(rows, day.priced.transfers, "from_area", "to_area")
    mw, limit_mw = found["mw"].to_numpy(float), rows["limit_mw"].to_numpy(float)
    yield from outside(mw, 0, limit_mw, MW_TOLERANCE, _naming("the transfer", rows, "from_area", "to_area"))
    in_area, area = labels[:, None] == areas.to_numpy(), own_areas(day)
    net_mw, moved = own_mw @ in_area, area != ""
    for hour in hours if moved.any() else []:
        elsewhere = (area[moved, None] == areas.to_numpy()) - hour.spread[moved] @ in_area
        net_mw[hour.number] += hour.scheduled_mw[moved] @ elsewhere
    yield from unequal(
        day.table(found, "from_area", areas, "mw") - day.table(found, "to_area", areas, "mw"),
        net_mw,
        slack_mw,
        lambda h, a: f"the net transfer out of {areas[a]} in hour {h + 1}",
    )
    is_whole = np.array([len(np.unique(hour.flow.island[hour.is_live])) == 1 for hour in hours])[hours_of(rows)]
    for label, prices in day.both_prices.items():
        energy = _by_area(day, hours, prices["energy"], labels, areas)
        start, end = (energy[hours_of(rows), positions(areas, rows[column])] for column in ("from_area", "to_area"))
        known, rise = is_whole & np.isfinite(end - start), np.nan_to_num(end - start)
        if label:
            what = _naming("the rise in the ex ante energy price on the transfer", rows, "from_area", "to_area")
            yield from _fits(rise * known, mw, limit_mw - mw, what)
        else:
            what = _naming("the revenue of the transfer", rows, "from_area", "to_area")
            marginal, slack = (day.at_locations(each, rows, "location") for each in location_marginals(day, hours))
            lossless = day.inputs.periods.integrate(mw * rise * known, hours_of(rows))
            tolerance = MONEY_TOLERANCE + abs(lossless) * slack
            yield from unequal(found["revenue"].to_numpy(float) * known, lossless * (1 - marginal), tolerance, what)
