"""The checks that have nothing to look at on a day, so that none of them is said to have passed."""

from inputs.day import DayInputs
from market.results import PricedDay
from quality.trends import Recent, latest_weights


def idle_checks(inputs: DayInputs, priced: PricedDay, recent: Recent) -> dict[str, str]:
    """The reason, by the name of the check."""
    settings, no_ac = inputs.settings, inputs.settings.losses != "ac"
    has_ac_hour = priced.loss_methods["method"].astype(str).str.startswith("ac").any()
    has_load_weights = inputs.locations["weights"].isin(("hourly_load", "daily_load")).any()
    has_contingencies = len(inputs.contingencies) or settings.contingencies == "all"
    has_contingencies = has_contingencies or (inputs.constraints["contingency"] != "").any()
    has_ghg_area = (inputs.buses["ghg_area"] != "").any()
    has_loop_flows = len(priced.unscheduled_flows) > 0
    weighted_before = priced.weights["location"].isin(latest_weights(recent.weights)["location"].unique()).any()
    priced_before = priced.prices["location"].isin(recent.prices["location"].unique()).any()
    cases = (
        ("weights_sum", priced.weights.empty, "there is no hub, zone or interface"),
        ("ac_losses_rebuilt", not has_ac_hour, "no hour has AC losses"),
        ("reactive_limits_ignored loss_fallback", no_ac, "losses are not ac"),
        ("loss_convergence", settings.losses not in ("ac", "dc"), "losses are not iterated"),
        ("reserves_clear", inputs.reserve_demand.empty and inputs.reserve_offers.empty, "there are no reserves"),
        ("reserve_shortage", inputs.reserve_demand.empty, "there is no reserve requirement"),
        ("seams_clear", not (inputs.has_transfers or has_ghg_area), "there are no transfers and no GHG areas"),
        ("ghg_uncovered", not has_ghg_area, "there is no GHG area"),
        ("bids_cut", not inputs.bids["price"].isna().any(), "there is no fixed bid"),
        ("storage_shortfall", inputs.storage.empty, "there is no storage"),
        ("skipped_contingencies", not has_contingencies, "there is no contingency"),
        ("ex_ante_kept", inputs.resources["sets_price"].all(), "every resource may set the price"),
        ("weights_fallback", not has_load_weights, "no location is weighted by load"),
        ("loop_flow_history", not has_loop_flows, "no loop flow is measured"),
        ("day_before_missing", settings.initial_state != "previous_day", "the days are independent"),
        ("price_spike", not priced_before, "no recent day is published to compare with"),
        ("weight_jump", not weighted_before, "no recent day has weights to compare with"),
    )
    return {name: reason for names, is_idle, reason in cases if is_idle for name in names.split()}
