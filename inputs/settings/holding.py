"""The `hold_on` that `demo` and `init` write: the warnings that point to a typing error, and not to a hard day."""

SUGGESTED_HOLD_ON = (
    "demand_within_capacity",
    "demand_plausible",
    "offers_plausible",
    "resources_plausible",
    "availability_plausible",
    "ratings_plausible",
    "estimate_plausible",
)
HOLD_ON_LINES = (
    "\n# These warnings hold a day until its inputs are corrected, or `dayahead release` publishes it as it is.\n"
    + "hold_on = [\n"
    + "".join(f'    "{name}",\n' for name in SUGGESTED_HOLD_ON)
    + "]\n"
)
