"""Stored energy, and the choice between charging and discharging. Expressions are storage x hour."""

from dataclasses import dataclass

import numpy as np

from inputs.day import DayInputs
from market.formulation.reserves import ReserveVariables
from market.formulation.units import UnitVariables
from market.lp.linear import Linear
from market.lp.program import Program
from market.units import Units
from network.arrays import Flags, Floats, Ints

_IDLE_MW = 1e-6


@dataclass(frozen=True)
class StorageVariables:
    slots: Ints
    charge: Linear
    discharge: Linear
    stored: Linear  # MWh at the end of the hour
    mode: Linear  # 1 allows only discharging, and 0 only charging
    gains_by_both: Flags  # doing both at once would waste energy, or earn an attribution

    def burning(self, values: Floats) -> Flags:
        return self.gains_by_both & (np.minimum(self.charge.value(values), self.discharge.value(values)) > _IDLE_MW)

    def direction(self, values: Floats) -> Floats:
        """1 where it discharges on balance, -1 where it charges and 0 where it is idle."""
        net_mw = (self.discharge - self.charge).value(values)
        return np.sign(net_mw) * (abs(net_mw) > _IDLE_MW)


def add_storage(
    program: Program, inputs: DayInputs, units: Units, variables: UnitVariables, reserves: ReserveVariables
) -> StorageVariables:
    table, hours = inputs.storage, inputs.hours
    unit = units.names.get_indexer(table["resource"])
    slots = (unit[:, None] * hours + np.arange(hours)).ravel()
    capacity_mwh, initial_mwh, efficiency = (
        table[c].to_numpy(float) for c in ("energy_mwh", "initial_mwh", "efficiency")
    )
    min_mw, top_mw = (mw[unit] * units.may_run[unit] for mw in (units.min_mw, units.top_mw))

    discharge = variables.produced[slots]
    charge = discharge - variables.output[slots]
    mode = program.add_variables(0.0, np.ones(len(slots)))
    program.at_most(discharge - top_mw.clip(min=0) * mode)
    program.at_most(charge - min_mw.clip(max=0) * mode, -min_mw.clip(max=0))

    # Storage misses a level only when shedding load would not help. Declared output can force that.
    penalty = 1.5 * inputs.settings.value_of_lost_load / efficiency
    is_forced = ((min_mw > 0) | (top_mw < 0)).any(axis=1)
    is_forced |= np.isfinite(np.minimum(units.ramp_up_mw, units.ramp_down_mw)[unit]).any(axis=1)
    slack_mwh = np.where(is_forced, np.inf, 0.0).repeat(hours)
    lacking, spilt = (program.add_variables(0.0, slack_mwh, 2 * penalty.repeat(hours)) for _ in range(2))
    stored = program.add_variables(0.0, capacity_mwh.repeat(hours))
    place = np.arange(len(slots))
    is_first = place % hours == 0
    gained = stored - ~is_first * stored[place - ~is_first]
    carried_mwh = initial_mwh.repeat(hours) * is_first
    program.add_rows(carried_mwh, gained - efficiency.repeat(hours) * charge + discharge - lacking + spilt, carried_mwh)
    program.at_most(reserves.up_mwh[slots] - stored)
    program.at_most(stored + efficiency.repeat(hours) * reserves.down_mwh[slots], capacity_mwh.repeat(hours))

    reachable_mwh = initial_mwh
    for least_mw in min_mw.T:
        reachable_mwh = (reachable_mwh - np.where(least_mw < 0, efficiency, 1.0) * least_mw).clip(0, capacity_mwh)
    final_mwh = np.minimum(table["final_mwh"].to_numpy(float), reachable_mwh)
    program.add_rows(final_mwh, stored[place[hours - 1 :: hours]] + program.add_variables(0.0, np.inf, penalty), np.inf)
    gains = (efficiency < 1) | table["resource"].isin(inputs.ghg_offers["resource"]).to_numpy()
    return StorageVariables(slots, charge, discharge, stored, mode, gains.repeat(hours))
