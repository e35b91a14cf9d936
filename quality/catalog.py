"""The name, severity and meaning of every check on a priced day."""

from dataclasses import dataclass

from quality.verdict import Severity


@dataclass(frozen=True)
class CheckSpec:
    name: str
    severity: Severity
    description: str


INPUT_CHECKS = {
    "demand_within_capacity": "No hour's fixed demand is far above all the supply that is available.",
    "demand_plausible": "No demand is far from what is usual for it.",
    "offers_plausible": "No offer price is far from what is usual for its resource.",
    "resources_plausible": "No resource's capacity or fixed costs are far from those published lately.",
    "availability_plausible": "No availability is far above its resource's capacity.",
    "ratings_plausible": "No rating is far from what is usual for its branch, or from its emergency rating.",
    "estimate_plausible": "No load in the state estimate is far above what is usual for its bus.",
}

SUITE_CHECKS = {
    "rows_complete": "Every location, resource, bid and offer has exactly one row in every hour.",
    "values_present": "No published number is null or infinite.",
    "components_sum": "Energy, congestion, loss and GHG add up to each price.",
    "weights_sum": "The weights of each hub, zone and interface add up to 1 in every hour.",
    "delivery_factors_plausible": "Every delivery factor lies between 0 and 2.",
    "power_balance": "Supply equals demand plus losses in every hour.",
}

AUDIT_CHECKS = {
    "schedules_obey_offers": "Schedules and awards obey every offer, ramp, minimum time, energy limit and start limit.",
    "flows_obey_limits": "Recomputed flows obey every limit in every case, or are reported as violations.",
    "no_better_schedule": "At the prices, with commitments fixed, no resource or bid could earn more.",
    "pricing_obeys_offers": "Fast-start units have their adjusted costs, and the pricing solve obeys every offer.",
    "congestion_rebuilt": "Shadow prices and shift factors rebuild each congestion component.",
    "components_consistent": "Energy, loss and GHG components fit the balances and the delivery factors.",
    "ac_losses_rebuilt": "In a sample of hours and buses, a fresh AC power flow gives the losses and delivery factors.",
    "aggregates_follow_weights": "Weights follow their rules, and hubs and zones are the means of their members.",
    "reserves_clear": "Reserve prices fit the demand curves, and each award is priced by its requirements.",
    "seams_clear": "Transfers balance each area, and attributions cover each GHG area's import.",
    "congestion_rent_agrees": "The congestion rent by settlement and by flows agrees to the cent.",
    "money_adds_up": "Settlements, make-whole payments, totals and the cost follow from quantities, prices and offers.",
    "gap_follows_cost": "The lower bound is not above the total cost, and the gap is the one between them.",
}

# A tie that is shared unevenly is still an optimum, so it does not hold the day.
AUDIT_WARNINGS = {"ties_shared": "Equal offers share their dispatch, and identical limits their shadow price."}

NOTICE_CHECKS = {
    "unserved_demand": "All fixed demand is served.",
    "surplus_supply": "No supply is left over.",
    "limit_violations": "No limit is exceeded at its shortage cost.",
    "reserve_shortage": "Every reserve requirement is met.",
    "bids_cut": "No fixed bid is cut.",
    "ghg_uncovered": "Attributions cover every import into a GHG area.",
    "storage_shortfall": "Every store ends the day with the energy asked for.",
    "dead_buses": "Every bus has a path to supply.",
    "skipped_contingencies": "No listed contingency is skipped.",
    "price_above_offers": "No price is more than twice the dearest offer or adjusted cost of its hour.",
    "reactive_limits_ignored": "No hour's AC power flow needs its reactive limits lifted.",
    "loss_fallback": "No hour falls back from AC losses.",
    "loss_convergence": "Delivery factors settled within the loss tolerance.",
    "commitment_gap": "The commitment is proven to be within the gap asked for.",
    "declarations_overrule": "No declaration overrules a ramp or a minimum time.",
    "ex_ante_kept": "No hour keeps its ex ante prices in place of ex post ones.",
    "day_before_missing": "No unpublished day lies between this one and the published days before it.",
    "weights_fallback": "Load weights come from the state estimate of seven days before.",
    "loop_flow_history": "The window of measured loop flows is complete.",
}

NETWORK_CHECKS = {
    "ambiguous_names": "No table names a bus or a branch in a way that could mean another.",
    "network_approximated": "No element of the network file is replaced by a simpler one.",
}

TREND_CHECKS = {
    "price_spike": "No location's price is far above its prices of recent days.",
    "weight_jump": "No weight has jumped since the last published day.",
}

CHECKS = (
    *(CheckSpec(name, "warning", text) for name, text in INPUT_CHECKS.items()),
    *(CheckSpec(name, "error", text) for name, text in (SUITE_CHECKS | AUDIT_CHECKS).items()),
    *(CheckSpec(name, "warning", text) for name, text in (AUDIT_WARNINGS | NOTICE_CHECKS | TREND_CHECKS).items()),
    *(CheckSpec(name, "warning", text) for name, text in NETWORK_CHECKS.items()),
)

# In real time alone.
UNCHANGED = CheckSpec(
    "day_ahead_inputs_unchanged", "error", "The day-ahead tables are those of the day-ahead revision."
)
RAMPS_RELAXED = CheckSpec("ramps_relaxed", "warning", "No base point exceeds a ramp.")
