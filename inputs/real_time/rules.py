"""What real-time rows must satisfy against the day-ahead ones."""

import pandas as pd

from inputs.findings import Findings
from inputs.rules.names import refuse_taken

_TERMS = ["source", "sink", "participant"]


def bids_on_day_ahead_terms(rows: pd.DataFrame, day_ahead: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """A bid settles against its day-ahead position, so it keeps its ends and its participant. Empty cells take them."""
    terms = day_ahead.drop_duplicates("bid").set_index("bid").reindex(rows["bid"]).set_axis(rows.index)
    is_virtual = rows["virtual"] | terms["virtual"].eq(True)
    findings.remark(rows[is_virtual], "{bid} is virtual, so it takes no part in real time.")
    rows, is_known = rows.copy(), terms["mw"].notna()
    for column in _TERMS:
        differs = is_known & ~is_virtual & (rows[column] != "") & (rows[column] != terms[column])
        problem = f"{{bid}} has {{{column}}} here, but {{was}} day-ahead."
        remedy = "Make them the same, or give a new bid its own name."
        findings.refuse(rows.assign(was=terms[column])[differs], column, problem, remedy)
        rows[column] = rows[column].mask(is_known, terms[column])
    return rows[~is_virtual]


def check_loop_flows(rows: pd.DataFrame, findings: Findings) -> None:
    circular = rows[rows["source"] == rows["sink"]]
    findings.refuse(circular, "sink", "The flow is from {source} to itself.", "Name two locations.")


def check_mirrors(
    tables: dict[str, pd.DataFrame], day_ahead_bids: pd.DataFrame, has_transfers: bool, findings: Findings
) -> None:
    mirrors, bids = tables["mirrors"], day_ahead_bids
    crosses = ~bids["virtual"] & ((bids["source"] == "") != (bids["sink"] == ""))
    problem = "{bid} is not a day-ahead import or export."
    remedy = "Name a physical day-ahead bid that has either a source or a sink."
    findings.refuse(mirrors[~mirrors["bid"].isin(bids.loc[crosses, "bid"])], "bid", problem, remedy)
    if not has_transfers:
        problem = "{bid} is mirrored into {area}, but the areas have no balances of their own."
        findings.refuse(mirrors, "area", problem, "Add a transfers table, even an empty one.")
    refuse_priced_names(mirrors, [*tables["resources"]["resource"], *tables["locations"]["location"]], findings)


def refuse_priced_names(mirrors: pd.DataFrame, locations: list[str], findings: Findings) -> None:
    remedy = "Rename one: a mirrored bid is priced under its name, and under that name with _mirror."
    for ending in "", "_mirror":
        refuse_taken(mirrors.assign(bid=mirrors["bid"] + ending), "bid", locations, "location", remedy, findings)
