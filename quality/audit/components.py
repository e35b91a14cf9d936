"""Energy, loss and GHG components follow from one another, and those of aggregates from their members'."""

from itertools import product

import numpy as np
import pandas as pd

from quality.audit.cases import dispatched
from quality.audit.day import Day
from quality.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, Findings, unequal
from quality.audit.places import Hour, alike, links, own_areas, parents


def marginal_losses(day: Day) -> np.ndarray:
    """Hour x bus."""
    return 1 - day.by_bus(day.priced.delivery_factors, "delivery_factor", 1.0)


def component_findings(day: Day, hours: list[Hour]) -> Findings:
    buses, marginal = len(day.buses), marginal_losses(day)
    area = pd.factorize(day.bus_labels("area"))[0] * day.inputs.has_transfers
    ghg_area, is_named = day.bus_labels("ghg_area"), day.is_published[:buses]
    for label, prices in day.both_prices.items():
        wanted = {part: prices[part][:, :buses].copy() for part in ("energy", "ghg")}
        for hour, numbers in alike(hours):
            live = hour.is_live & is_named
            for part, groups in ("energy", [hour.flow.island[live], area[live]]), ("ghg", ghg_area[live]):
                values = pd.DataFrame(wanted[part][np.ix_(numbers, live)].T)
                wanted[part][np.ix_(numbers, live)] = values.groupby(groups).transform("median").T
            wanted["ghg"][np.ix_(numbers, live & (ghg_area == ""))] = 0.0
        wanted["loss"] = -marginal * prices["energy"][:, :buses]
        for part, values in wanted.items():
            yield from unequal(
                prices[part][:, :buses],
                values,
                PRICE_TOLERANCE,
                lambda h, b, what=label + part: f"the {what} component at bus {day.buses[b]} in hour {h + 1}",
            )
    yield from _delivery_factors(day, hours, marginal)
    yield from _flat_losses(day, hours, marginal)


def _resistance(day: Day, hour: Hour) -> np.ndarray:
    """Each branch's loss that is charged, at a flow of one MW."""
    is_inside = ~day.is_external[hour.flow.from_bus] & ~day.is_external[hour.flow.to_bus]
    return day.grid.branches["r_pu"].to_numpy() / day.grid.base_mva * is_inside


def _delivery_factors(day: Day, hours: list[Hour], marginal: np.ndarray) -> Findings:
    """They are 1 at the reference. DC ones are also worked out again from the flows."""
    settings, wanted, tolerance = day.inputs.settings, marginal.copy(), 1e-6
    for hour in hours:
        own, is_compared = wanted[hour.number], hour.is_live & day.is_published[: len(day.buses)]
        is_adjusted = day.is_external & (settings.external_losses == "tie_weighted")
        if settings.losses == "dc" and not day.noticed("loss_convergence") and not hour.reference[is_adjusted].any():
            found = hour.flow.shift_factors(2 * _resistance(day, hour) * dispatched(hour).branches)
            found -= hour.island_sums(hour.reference * found)
            own[is_compared & ~is_adjusted], tolerance = (
                found[is_compared & ~is_adjusted],
                1.5 * settings.loss_tolerance,
            )
        else:
            own -= hour.island_sums(hour.reference * own) * is_compared
    yield from unequal(
        1 - marginal, 1 - wanted, tolerance, lambda h, b: f"the delivery factor of bus {day.buses[b]} in hour {h + 1}"
    )


def _flat_losses(day: Day, hours: list[Hour], marginal: np.ndarray) -> Findings:
    """Under `average` and `none`, losses are a share of the load at live buses, and have no marginal part."""
    settings, balances = day.inputs.settings, day.priced.bus_balances
    method = day.priced.loss_methods.sort_values("hour")["method"].to_numpy()[:, None]
    if settings.losses != "ac":
        method = np.full_like(method, settings.losses)
    is_flat = np.isin(method, ["average", "none"])
    yield from unequal(
        np.where(is_flat, 1 - marginal, 1.0),
        np.ones(1),
        1e-9,
        lambda h, b: f"the delivery factor of bus {day.buses[b]} in hour {h + 1}",
    )
    if day.noticed("loss_convergence"):
        return
    load_mw = np.array([hour.physical_load_mw for hour in hours])
    wanted_mw = np.where(method == "average", settings.average_loss_factor * load_mw, 0.0)
    yield from unequal(
        np.where(is_flat, day.by_bus(balances, "losses_mw"), 0.0),
        wanted_mw,
        MW_TOLERANCE,
        lambda h, b: f"the loss withdrawn at bus {day.buses[b]} in hour {h + 1}",
    )


def aggregate_findings(day: Day, hours: list[Hour]) -> Findings:
    """Congestion is rebuilt at every location elsewhere."""
    bus_marginal, (marginal, slack) = marginal_losses(day), location_marginals(day, hours)
    adjustment = marginal - np.array([hour.spread @ bus_marginal[hour.number] for hour in hours])
    area, bus_area = own_areas(day), day.bus_labels("area")
    for label, prices in day.both_prices.items():
        wanted = {
            part: np.array([hour.spread @ prices[part][hour.number, : len(day.buses)] for hour in hours])
            for part in ("energy", "loss", "ghg")
        }
        for (hour, numbers), name in product(alike(hours), np.setdiff1d(area, [""])):
            # In the eyes of a location with an area, every bus has the energy price of that area in the bus's island.
            inside = (bus_area == name) & hour.is_live & day.is_published[: len(day.buses)]
            own = pd.DataFrame(np.where(inside, prices["energy"][numbers, : len(day.buses)], np.nan).T)
            energy = own.groupby(hour.flow.island).transform("first").to_numpy()
            for part, by_bus in ("energy", energy), ("loss", -energy * bus_marginal[numbers].T):
                wanted[part][np.ix_(numbers, area == name)] = (hour.spread[area == name] @ by_bus).T
        wanted["loss"] -= prices["energy"] * adjustment
        for part, values in wanted.items():
            is_known = ~np.isnan(values) | (area == "")  # an area may have no bus in the location's island
            yield from unequal(
                prices[part],
                np.where(is_known, values * day.is_published, prices[part]),
                PRICE_TOLERANCE + (abs(prices["energy"]) * slack if part == "loss" else 0.0),
                lambda h, n, what=label + part: f"the {what} component at {day.locations[n]} in hour {h + 1}",
            )


def location_marginals(day: Day, hours: list[Hour]) -> tuple[np.ndarray, np.ndarray]:
    """Hour x location: marginal losses after `loss_from` and controlled flows, and how closely they can be told."""
    parent, lender = parents(day), links(day, "loss_from")
    source = np.arange(len(parent))
    reached = source.copy()
    while (goes_on := np.maximum(parent, lender)[reached] >= 0).any():
        source = np.where(lender[reached] >= 0, lender[reached], source)
        reached = np.where(goes_on, np.where(lender[reached] >= 0, lender[reached], parent[reached]), reached)
    marginals, slack = np.zeros((2, len(hours), len(parent)))
    if day.inputs.settings.losses in ("none", "average"):
        return marginals, slack
    is_unsure = day.noticed("loss_convergence") or day.noticed("loss_fallback")
    for hour, marginal in zip(hours, marginal_losses(day), strict=True):
        if not hour.controlled.nnz:
            marginals[hour.number] = (hour.spread @ marginal)[source]
            continue
        held_mw = hour.scheduled_mw @ hour.controlled + hour.offset_mw
        by_control = hour.controlled @ (2 * _resistance(day, hour) * held_mw - hour.flow.incidence @ marginal)
        marginals[hour.number] = (hour.spread @ marginal + by_control)[source]
        share = abs(hour.controlled).sum(axis=1)[source]
        slack[hour.number] = share * (1.0 if is_unsure else day.inputs.settings.loss_tolerance)
    return marginals, slack
