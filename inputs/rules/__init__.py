"""What a table's rows must satisfy together, and the defaults that depend on other cells."""

import pandas as pd

from inputs.findings import Findings
from inputs.rules import limits, locations, names, resources, steps
from inputs.rules.availability import complete_availability
from inputs.settings import Settings


def apply_rules(
    tables: dict[str, pd.DataFrame], unreadable: set[str], settings: Settings, hours: int, findings: Findings
) -> None:
    """Replaces frames in `tables`. A rule that spans two tables is skipped while one is unreadable."""
    tables["resources"] = resources.checked_resources(tables["resources"], findings)
    tables["storage"] = resources.checked_storage(tables["storage"], tables["resources"], findings)
    with findings.collecting():
        tables["availability"] = complete_availability(tables["availability"], tables["resources"], hours, findings)
    tables["offers"] = steps.checked_offers(tables["offers"], findings)
    tables["bids"] = steps.checked_bids(tables["bids"], findings)
    tables["reserve_demand"] = steps.checked_reserve_demand(tables["reserve_demand"], findings)
    if not unreadable & {"resources", "offers", "storage", "demand", "bids"}:
        resources.check_supply_and_demand(tables, findings)

    locations.check_definitions(tables["locations"], tables["resources"], findings)
    if not unreadable & {"locations", "members"}:
        tables["locations"], tables["members"] = locations.weighted(tables["locations"], tables["members"], findings)
    locations.check_transfers(tables["transfers"], findings)
    names.check_spellings(tables, findings)

    # Overrides come from the weakest to the strongest, so the last filled cell of each column holds.
    tables["branches"] = tables["branches"].groupby(["branch", "hour"], as_index=False).last()
    tables["constraints"] = limits.checked_constraints(tables["constraints"], settings, findings)
    if "constraint_terms" not in unreadable:
        limits.check_terms(tables["constraint_terms"], tables["constraints"], findings)
    tables["flowgates"] = locations.scaled_to_one(tables["flowgates"], "flowgate", findings)
    limits.check_cases(tables["contingencies"], tables["reserve_products"], findings)
    limits.check_controlled_flows(tables["controlled_flows"], findings)
