"""From the solves to what is published: LMPs, money and warnings. `PricedDay` holds the frames that result."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Notice:
    """Something a reviewer should know. Each becomes a failed check of severity `warning`."""

    name: str
    detail: str


@dataclass(frozen=True)
class ShiftFactors:
    """Shift factors of the binding constraints, stored once for all the hours that share them.

    Joined on `vector`, the two frames give each location once for each binding row, with
    shift_factor = factor + offset.
    """

    uses: pd.DataFrame  # hour, constraint_name, contingency, vector, offset
    vectors: pd.DataFrame  # vector, location, factor

    def to_frame(self) -> pd.DataFrame:
        """The published layout. It has a row for every location and binding row, so it suits small markets."""
        joined = self.uses.merge(self.vectors, on="vector")
        joined["shift_factor"] = joined["factor"] + joined["offset"]
        return joined[["hour", "constraint_name", "contingency", "location", "shift_factor"]]


@dataclass(frozen=True)
class PricedDay:
    """A day's results. Frames bear the names and columns of the published views. `hour` numbers the periods.

    Name columns of the large frames are categorical. `contingency` is None in the base case.
    """

    prices: pd.DataFrame  # hour, location, location_type, lmp, energy, congestion, loss, ghg
    ex_ante_prices: pd.DataFrame
    schedules: pd.DataFrame  # hour, resource, mw, committed, pricing_mw (the output in the pricing solve)
    cleared_bids: pd.DataFrame  # hour, bid, mw, pricing_mw
    # hour, constraint_name, contingency, flow_mw, limit_mw, violation_mw, shadow_price, ex_ante_shadow_price,
    # direction. The flow is the dispatch's.
    # Flow and limit are signed so that the limit is an upper one: direction is -1 where that turns
    # round the branch or the constraint as given, else 1. A row has either shadow price, or a violation.
    binding_constraints: pd.DataFrame
    branch_flows: pd.DataFrame  # hour, branch, from_bus, to_bus, flow_mw, normal_mw (NaN for no limit)
    controlled_flows: pd.DataFrame  # hour, branch, location, share, mw
    shift_factors: ShiftFactors
    delivery_factors: pd.DataFrame  # hour, bus, delivery_factor
    weights: pd.DataFrame  # hour, location, bus, weight, source_day
    flowgate_prices: pd.DataFrame  # hour, flowgate, shadow_price, ex_ante_shadow_price
    reserve_prices: pd.DataFrame  # hour, requirement, price, cleared_mw, shortfall_mw, ex_ante_price
    reserve_awards: pd.DataFrame  # hour, resource, product, mw, price, ex_ante_price, pricing_mw; for every offer
    transfers: pd.DataFrame  # hour, from_area, to_area, mw, revenue
    ghg_awards: pd.DataFrame  # hour, resource, ghg_area, mw, price, ex_ante_price, pricing_mw; for every offer
    unscheduled_flows: pd.DataFrame  # hour, source, sink, mw
    # hour, name, kind, participant, mwh, energy, congestion, loss, ghg, total. Kinds: resource, demand (named by
    # location), supply_bid, demand_bid, virtual_supply, virtual_demand, bilateral, reserve and ghg (named by
    # resource). mwh is negative for what is withdrawn. A reserve payment stands in total alone.
    settlements: pd.DataFrame
    make_whole: pd.DataFrame  # resource, cost, revenue, payment
    # hour, demand_mw, losses_mw, unserved_mw, surplus_mw, congestion_rent, residual_loss, transfer_revenue,
    # ghg_residual, reserve_cost, surplus_charge. demand_mw is the fixed demand asked for, so
    # schedules + bids sold - bids bought + unserved_mw - surplus_mw = demand_mw + losses_mw.
    hourly_totals: pd.DataFrame

    # hour, bus, losses_mw, unserved_mw, surplus_mw, priced_as, for every bus, internal ones too. priced_as names the
    # live bus that stands in for a dead one in that hour, and is "" for a live bus.
    bus_balances: pd.DataFrame
    bus_coordinates: pd.DataFrame  # bus, map_x, map_y: those that the network file gives
    loss_methods: pd.DataFrame  # hour, method (a value of `losses`, or ac_without_reactive_limits)
    dc_line_flows: pd.DataFrame  # hour, dc_line, mw (from its first bus to its second)
    storage_levels: pd.DataFrame  # hour, resource, stored_mwh (at the hour's end), may_charge, may_discharge
    # hour, name, kind (resource, storage, bid, unserved or surplus), location, mw, price: the steps that the pricing
    # solve leaves partly used, at the price that they had in that solve. Then by_CAUSE for each of sced/causes.py.
    marginal_offers: pd.DataFrame
    fast_start_prices: pd.DataFrame  # hour, resource, adjusted_price, up_to_mw, committed, startup_part, min_gen_part
    skipped_contingencies: pd.DataFrame  # hour (the first in which it is skipped), contingency, reason
    end_states: pd.DataFrame  # resource, initial_h, initial_mw, initial_mwh (NaN unless storage), for the next day

    total_cost: float
    lower_bound: float  # NaN where no valid bound is known, and then so is the gap
    mip_gap: float
    clearing_seconds: float
    stage_seconds: dict[str, float]
    notices: tuple[Notice, ...]
