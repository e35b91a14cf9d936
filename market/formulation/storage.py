"""Stored energy, and the choice between charging and discharging (formulation.md, eq. 18 to 21)."""

from dataclasses import dataclass

import numpy as np

from inputs.day import DayInputs
from market.fleet.units import Units
from market.formulation.reserves import ReserveVariables
from market.formulation.units import UnitVariables, earlier
from market.lp.linear import Linear
from market.lp.program import Program
from network.arrays import Flags, Floats, Ints

_IDLE_MW = 1e-6
# Storage misses a level only when shedding load would not help. These are multiples of the value of lost load.
_FINAL_PENALTY, _RUNNING_PENALTY = 1.5, 3.0


def direction_of(output_mw: Floats) -> Floats:
    """1 where storage discharges, -1 where it charges and 0 where it is idle."""
    return np.where(abs(output_mw) > _IDLE_MW, np.sign(output_mw), 0.0)


@dataclass(frozen=True)
class StorageVariables:
    """Each is storage x period."""

    unit_periods: Ints
    charge: Linear
    discharge: Linear
    stored: Linear  # MWh at the end of the period
    mode: Linear  # 1 allows only discharging, and 0 only charging
    gains_by_both: Flags  # doing both at once would waste energy, or earn an attribution
    rows: Ints  # those that carry the energy from period to period
    final_rows: Ints  # by store
    lacking: Linear  # MWh by which forced output passes empty
    spilt: Linear

    def charges_and_discharges(self, values: Floats) -> Flags:
        return self.gains_by_both & (np.minimum(self.charge.value(values), self.discharge.value(values)) > _IDLE_MW)

    def direction(self, values: Floats) -> Floats:
        return direction_of(self.discharge.value(values) - self.charge.value(values))


def add_storage(
    program: Program, inputs: DayInputs, units: Units, variables: UnitVariables, reserves: ReserveVariables
) -> StorageVariables:
    table, time, periods = inputs.storage, inputs.periods, len(inputs.periods)
    unit = units.names.get_indexer(table["resource"])
    at = (unit[:, None] * periods + np.arange(periods)).ravel()
    capacity_mwh, initial_mwh, efficiency = table[["energy_mwh", "initial_mwh", "efficiency"]].to_numpy(float).T
    min_mw, top_mw = (np.where(units.may_run, mw, 0.0)[unit] for mw in (units.min_mw, units.top_mw))

    discharge = variables.produced[at]
    charge = discharge - variables.output[at]
    mode = program.add_variables("mode", 0.0, np.ones(len(at)))
    program.at_most("storage_mode", discharge - top_mw.clip(min=0) * mode)
    program.at_most("storage_mode", charge - min_mw.clip(max=0) * mode, -min_mw.clip(max=0))

    # Declared output, or a ramp, can force a store past empty or full.
    is_forced = ((min_mw > 0) | (top_mw < 0)).any(axis=1)
    is_forced |= np.isfinite(np.minimum(units.ramp_up_mw, units.ramp_down_mw)[unit]).any(axis=1)
    slack_mwh = np.where(is_forced, np.inf, 0.0).repeat(periods)
    penalty = (_RUNNING_PENALTY * inputs.settings.value_of_lost_load / efficiency).repeat(periods)
    lacking, spilt = (program.add_variables(name, 0.0, slack_mwh, penalty) for name in ("lacking", "spilt"))
    stored = program.add_variables("stored", 0.0, capacity_mwh.repeat(periods))
    gained = stored - earlier(program, stored, initial_mwh, np.ones(len(unit), bool)) if len(unit) else stored
    net_charge = time.integrate(np.ones(min_mw.shape)) * (efficiency.repeat(periods) * charge - discharge)
    rows = program.add_rows("stored_energy", 0.0, gained - net_charge - lacking + spilt, 0.0)
    program.at_most("sustained_award", reserves.up_mwh[at] - stored)
    refilled = stored + efficiency.repeat(periods) * reserves.down_mwh[at]
    program.at_most("sustained_award", refilled, capacity_mwh.repeat(periods))

    reachable_mwh = initial_mwh
    for least_mwh in time.integrate(min_mw).T[time.is_binding]:
        reachable_mwh = (reachable_mwh - np.where(least_mwh < 0, efficiency, 1.0) * least_mwh).clip(0, capacity_mwh)
    final_mwh = np.minimum(table["final_mwh"].to_numpy(float), reachable_mwh)
    missed = program.add_variables(
        "missed", 0.0, np.inf, _FINAL_PENALTY * inputs.settings.value_of_lost_load / efficiency
    )
    days_end = np.arange(time.is_binding.sum() - 1, len(at), periods)
    final_rows = program.add_rows("final_energy", final_mwh, stored[days_end] + missed, np.inf)
    gains = (efficiency < 1) | table["resource"].isin(inputs.ghg_offers["resource"]).to_numpy()
    return StorageVariables(
        at, charge, discharge, stored, mode, gains.repeat(periods), rows, final_rows, lacking, spilt
    )
