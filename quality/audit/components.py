"""Energy, loss and GHG components follow from one another, and those of aggregates from their members'."""

import numpy as np
import pandas as pd

from quality.audit.cases import dispatched
from quality.audit.day import Day, Prices
from quality.audit.findings import PRICE_TOLERANCE, Findings, unequal
from quality.audit.places import Hour, links, parents


def marginal_losses(day: Day) -> np.ndarray:
    """Hour x bus."""
    return 1 - day.by_bus(day.priced.delivery_factors, "delivery_factor", 1.0)


def component_findings(day: Day, hours: list[Hour]) -> Findings:
    buses, marginal = len(day.buses), marginal_losses(day)
    area = pd.factorize(day.bus_labels("area"))[0] * day.inputs.has_transfers
    ghg_area, is_named = day.bus_labels("ghg_area"), day.is_published[:buses]
    for label, prices in day.both_prices.items():
        wanted = {part: prices[part][:, :buses].copy() for part in ("energy", "ghg")}
        for hour in hours:
            live = hour.is_live & is_named
            for part, groups in ("energy", [hour.flow.island[live], area[live]]), ("ghg", ghg_area[live]):
                values = pd.Series(wanted[part][hour.number, live])
                wanted[part][hour.number, live] = values.groupby(groups).transform("median")
            wanted["ghg"][hour.number, live & (ghg_area == "")] = 0.0
        wanted["loss"] = -marginal * prices["energy"][:, :buses]
        for part, values in wanted.items():
            yield from unequal(
                prices[part][:, :buses],
                values,
                PRICE_TOLERANCE,
                lambda h, b, what=label + part: f"the {what} component at bus {day.buses[b]} in hour {h + 1}",
            )
    yield from _delivery_factors(day, hours, marginal)


def _resistance(day: Day, hour: Hour) -> np.ndarray:
    """Each branch's loss that is charged, at a flow of one MW."""
    is_inside = ~day.is_external[hour.flow.from_bus] & ~day.is_external[hour.flow.to_bus]
    return day.grid.branches["r_pu"].to_numpy() / day.grid.base_mva * is_inside


def _delivery_factors(day: Day, hours: list[Hour], marginal: np.ndarray) -> Findings:
    """They are 1 at the reference. DC ones are also worked out again from the flows."""
    settings, wanted, tolerance = day.inputs.settings, marginal.copy(), 1e-6
    if settings.losses in ("none", "average"):
        wanted[:] = 0.0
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


def aggregate_findings(day: Day, hours: list[Hour]) -> Findings:
    """Congestion is rebuilt at every location elsewhere."""
    for label, prices in day.both_prices.items():
        for part in "energy", "loss", "ghg":
            wanted = np.array([hour.spread @ prices[part][hour.number, : len(day.buses)] for hour in hours])
            tolerance = PRICE_TOLERANCE + np.zeros_like(wanted)
            if part == "loss" and day.inputs.settings.losses in ("ac", "dc"):
                change, slack = _loss_adjustments(day, hours, prices)
                wanted, tolerance = wanted + change, tolerance + slack
            yield from unequal(
                prices[part],
                wanted * day.is_published,
                tolerance,
                lambda h, n, what=label + part: f"the {what} component at {day.locations[n]} in hour {h + 1}",
            )


def _loss_adjustments(day: Day, hours: list[Hour], prices: Prices) -> tuple[np.ndarray, np.ndarray]:
    """What `loss_from` and controlled flows add to the mean, and how closely that can be told from the results."""
    parent, lender = parents(day), links(day, "loss_from")
    source = np.arange(len(parent))
    reached = source.copy()
    while (goes_on := np.maximum(parent, lender)[reached] >= 0).any():
        source = np.where(lender[reached] >= 0, lender[reached], source)
        reached = np.where(goes_on, np.where(lender[reached] >= 0, lender[reached], parent[reached]), reached)
    change, slack = np.zeros((2, len(hours), len(parent)))
    is_unsure = day.noticed("loss_convergence") or day.noticed("loss_fallback")
    for hour, marginal in zip(hours, marginal_losses(day), strict=True):
        held_mw = hour.scheduled_mw @ hour.controlled + hour.offset_mw
        mean = hour.spread @ marginal
        own = mean + hour.controlled @ (2 * _resistance(day, hour) * held_mw - hour.flow.incidence @ marginal)
        energy = prices["energy"][hour.number]
        change[hour.number] = -energy * (own[source] - mean)
        share = abs(hour.controlled).sum(axis=1)[source]
        slack[hour.number] = abs(energy) * share * (1.0 if is_unsure else day.inputs.settings.loss_tolerance)
    return change, slack
