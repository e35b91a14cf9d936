"""Each period's injections: schedules, DC lines, unserved demand and surplus (formulation.md, eq. 22)."""

from dataclasses import dataclass

import numpy as np

from market.day.assembly import Market
from market.lp.linear import Linear
from market.lp.program import TIE_BREAK_COST, Program
from network.arrays import Floats, Ints


@dataclass(frozen=True)
class InjectionVariables:
    injected: Linear  # period x injection
    scheduled: Linear  # the same, as the sum that defines it; nothing for a DC line or a perturbation
    perturbation: Linear  # period x balance area; zero until prices are found
    shed: Linear  # period x balance area, up to its demand
    overflow: Linear  # what is short even with all demand shed
    surplus: Linear
    rows: Ints  # period x injection at a node; their duals are the prices there


def add_injections(program: Program, market: Market, output: Linear, bids: Linear) -> InjectionVariables:
    """Each injection has a variable of its own, so that a limit's row has one entry for all that is scheduled there."""
    settings, lines = market.inputs.settings, market.network.grid.dc_lines
    periods, injections = len(market.periods), market.injection_count

    def at(injection: Ints) -> Ints:
        return (injections * np.arange(periods)[:, None] + injection).ravel()

    live = np.array([period.is_live for period in market.periods])
    works = live[:, lines["from_bus"].to_numpy(int)] & live[:, lines["to_bus"].to_numpy(int)]
    lower, upper = np.full((periods, injections), -np.inf), np.full((periods, injections), np.inf)
    for bound, column in (lower, "min_mw"), (upper, "max_mw"):
        bound[:, market.dc_line_injections] = np.where(works, lines[column].to_numpy(float), 0.0)
        bound[:, market.perturbation_injections] = 0.0
    is_perturbation = np.isin(np.arange(injections), market.perturbation_injections)
    injected = program.add_variables("injected", lower, upper, kept=is_perturbation)

    open_mw = np.where([period.balance_areas.sum(axis=1) > 0 for period in market.periods], np.inf, 0.0)
    lost_load, excess = market.time.integrate([[settings.value_of_lost_load], [settings.surplus_cost]])[:, :, None]
    shed = program.add_variables("shed", 0.0, _sheddable_mw(market), lost_load, TIE_BREAK_COST / 2, kept=True)
    overflow = program.add_variables("overflow", 0.0, open_mw, 2 * lost_load)
    surplus = program.add_variables("surplus", 0.0, open_mw, excess, TIE_BREAK_COST)
    dead_mw = np.array([period.demand_mw - period.served_mw for period in market.periods])
    program.add_cost(program.constant((np.where(dead_mw > 0, lost_load, -excess) * dead_mw).sum(axis=1)))
    scheduled = output.summed(at(market.nodes.resource_injection).reshape(periods, -1).T, len(injected)) + bids
    scheduled += (shed + overflow - surplus).summed(at(market.shortfall_injections), len(injected))
    defined = at(np.r_[np.arange(len(market.nodes.injections)), market.shortfall_injections])
    rows = program.add_rows("injection", 0.0, (injected - scheduled)[defined], 0.0)
    at_nodes = rows.reshape(periods, -1)[:, : len(market.nodes.injections)]
    perturbation = injected[at(market.perturbation_injections)]
    return InjectionVariables(injected, scheduled, perturbation, shed, overflow, surplus, at_nodes)


def _sheddable_mw(market: Market) -> Floats:
    """Period x balance area."""
    settings = market.inputs.settings
    scale = 1 + settings.average_loss_factor if settings.losses == "average" else 1.0
    return scale * np.array([period.balance_areas @ period.demand_mw.clip(min=0) for period in market.periods])
