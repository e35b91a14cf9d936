"""Rules of hubs, zones and interfaces, of their members, and of areas."""

from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from inputs.findings import MOST_ALIKE, Findings
from inputs.rules.names import ONE_NAMESPACE, refuse_taken
from inputs.spelling import quoted

_WEIGHT_TOLERANCE = 0.001 + 1e-12  # a sum of exactly 0.999 passes, however its floats add


def check_definitions(locations: pd.DataFrame, resources: pd.DataFrame, findings: Findings) -> None:
    """No name stands for two things, and none is defined by way of itself."""
    refuse_taken(locations, "location", resources["resource"], "resource", f"Rename it: {ONE_NAMESPACE}", findings)
    at_itself = resources["resource"] == resources["location"]
    problem = "{resource} is both the resource and its location."
    findings.refuse(resources[at_itself], "location", problem, f"Rename the resource: {ONE_NAMESPACE}")
    defined = {*resources["resource"], *locations["location"]} - {""}
    links: dict[str, dict[str, tuple[str, int, str]]] = {}  # name -> what it is defined by -> where it says so
    for rows, name, column in (
        (resources[~at_itself], "resource", "location"),
        (locations, "location", "priced_as"),
        (locations, "location", "loss_from"),
    ):
        for own, other, file, row in rows.loc[rows[column].isin(defined), [name, column, "file", "row"]].to_numpy():
            links.setdefault(own, {})[other] = (file, row, column)
    for _ in range(MOST_ALIKE):
        try:
            TopologicalSorter(links).prepare()
            return
        except CycleError as error:
            loop = error.args[1][::-1]
            file, row, column = links[loop[0]].pop(loop[1])
            problem = f"These are defined by one another in a loop: {' -> '.join(map(quoted, loop[:20]))}."
            findings.add(file, problem, "Let one of them stand on buses of its own.", row, column)


def weighted(locations: pd.DataFrame, members: pd.DataFrame, findings: Findings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The locations with their `weights` filled in, and the members with fixed weights that sum to 1."""
    if locations.empty:
        return locations, members
    own = locations["priced_as"] == ""
    has_members = locations["location"].isin(members["location"])
    has_weights = locations["location"].isin(members.loc[members["weight"].notna(), "location"])
    remedy = "Give it buses in members, or another location's price with priced_as."
    findings.refuse(locations[own & ~has_members], "location", "{location} has no members.", remedy)
    findings.remark(locations[~own & has_members], "{location} is priced as {priced_as}, so its members are not used.")
    unsaid = own & (locations["weights"] == "")
    remark = "{location} has no weights, so its buses count equally."
    findings.remark(locations[unsaid & has_members & ~has_weights], remark)
    locations = locations.assign(weights=locations["weights"].mask(unsaid, np.where(has_weights, "fixed", "equal")))
    is_fixed = locations["weights"] == "fixed"
    remark = "{location} has equal weights, so those in members are not used."
    findings.remark(locations[own & (locations["weights"] == "equal") & has_weights], remark)
    by_load = locations.loc[own & locations["weights"].isin(["hourly_load", "daily_load"]), "location"]
    remark = "{location} owns {weight} times the load at bus {bus}. A share of a bus's load is normally at most 1."
    findings.remark(members[members["location"].isin(by_load) & (members["weight"] > 1)], remark)

    fixed = members[members["location"].isin(locations.loc[own & is_fixed & ~locations["faulty"], "location"])]
    fixed = fixed.assign(weight=fixed["weight"].mask(fixed["weight"].isna() & ~fixed["location"].duplicated(False), 1))
    lacking = fixed[fixed["weight"].isna()]
    problem = "{location} has fixed weights, but bus {bus} has none."
    findings.refuse(lacking, "weight", problem, "Give one, or choose other weights in locations.")
    members = members.copy()
    complete = fixed[~fixed["location"].isin(lacking["location"])]
    members.loc[complete.index, "weight"] = scaled_to_one(complete, "location", findings)["weight"]
    return locations, members


def scaled_to_one(rows: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    if rows.empty:
        return rows
    total = rows.groupby(name)["weight"].transform("sum")
    off = rows.assign(total=total)[(total - 1).abs() > _WEIGHT_TOLERANCE].sort_values("row").drop_duplicates(name)
    findings.refuse(off, "weight", f"The weights of {{{name}}} sum to {{total}}.", "They must sum to 1, within 0.001.")
    return rows.assign(weight=rows["weight"] / total)


def check_transfers(transfers: pd.DataFrame, findings: Findings) -> None:
    same = transfers["from_area"] == transfers["to_area"]
    findings.refuse(transfers[same], "to_area", "The transfer is from {from_area} to itself.", "Name two areas.")
