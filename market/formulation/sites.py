"""What is injected at each site in each hour: schedules, DC lines, unserved demand and surplus."""

from dataclasses import dataclass

import numpy as np

from market.assembly import Market
from market.lp.linear import Linear
from market.lp.program import NUDGE, Program
from network.arrays import Floats, Ints


@dataclass(frozen=True)
class SiteVariables:
    injected: Linear  # hour x site
    perturbation: Linear  # hour x cell; zero until prices are found
    shed: Linear  # hour x cell, up to its demand
    overflow: Linear  # what is short even with all demand shed
    surplus: Linear


def add_sites(program: Program, market: Market, output: Linear, bids: Linear) -> SiteVariables:
    """Each site has a variable of its own, so that a limit's row has one entry for all that is scheduled there."""
    settings, lines = market.inputs.settings, market.network.grid.dc_lines
    hours, sites = len(market.hours), market.site_count

    def at(site: Ints) -> Ints:
        return (sites * np.arange(hours)[:, None] + site).ravel()

    live = np.array([hour.is_live for hour in market.hours])
    works = live[:, lines["from_bus"].to_numpy(int)] & live[:, lines["to_bus"].to_numpy(int)]
    lower, upper = np.full((hours, sites), -np.inf), np.full((hours, sites), np.inf)
    for bound, column in (lower, "min_mw"), (upper, "max_mw"):
        bound[:, market.dc_line_sites] = np.where(works, lines[column].to_numpy(float), 0.0)
        bound[:, market.perturbation_sites] = 0.0
    injected = program.add_variables(lower, upper, kept=np.isin(np.arange(sites), market.perturbation_sites))

    open_mw = np.where([hour.cells.sum(axis=1) > 0 for hour in market.hours], np.inf, 0.0)
    shed = program.add_variables(0.0, _sheddable_mw(market), settings.value_of_lost_load, NUDGE / 2, kept=True)
    overflow = program.add_variables(0.0, open_mw, 2 * settings.value_of_lost_load)
    surplus = program.add_variables(0.0, open_mw, settings.surplus_cost, NUDGE)
    dead_mw = np.array([hour.demand_mw - hour.served_mw for hour in market.hours])
    penalty = np.where(dead_mw > 0, settings.value_of_lost_load, -settings.surplus_cost)
    program.add_cost(program.constant((penalty * dead_mw).sum(axis=1)))
    scheduled = output.summed(at(market.points.resource_site).reshape(hours, -1).T, len(injected)) + bids
    scheduled += (shed + overflow - surplus).summed(at(market.cell_sites), len(injected))
    defined = at(np.r_[np.arange(len(market.points.sites)), market.cell_sites])
    program.add_rows(0.0, (injected - scheduled)[defined], 0.0)
    return SiteVariables(injected, injected[at(market.perturbation_sites)], shed, overflow, surplus)


def _sheddable_mw(market: Market) -> Floats:
    """Hour x cell."""
    settings = market.inputs.settings
    scale = 1 + settings.average_loss_factor if settings.losses == "average" else 1.0
    return scale * np.array([hour.cells @ hour.demand_mw.clip(min=0) for hour in market.hours])
