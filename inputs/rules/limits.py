"""Rules of constraints, contingencies and controlled flows."""

import pandas as pd

from inputs.findings import Findings
from inputs.rules.names import refuse_taken
from inputs.settings import Settings


def checked_constraints(rows: pd.DataFrame, settings: Settings, findings: Findings) -> pd.DataFrame:
    problem = "{constraint} has min_mw {min_mw} above max_mw {max_mw}."
    findings.refuse(rows[rows["min_mw"] > rows["max_mw"]], "min_mw", problem, "Correct one.")
    return rows.assign(shortage_cost=rows["shortage_cost"].fillna(settings.transmission_shortage_cost))


def check_terms(terms: pd.DataFrame, constraints: pd.DataFrame, findings: Findings) -> None:
    terms = terms.assign(count=(terms[["branch", "bus", "location"]] != "").sum(axis=1))
    problem = "This term of {constraint} fills {count} of branch, bus and location."
    findings.refuse(terms[terms["count"] != 1], None, problem, "Fill exactly one, and give each term a row.")
    bare = constraints[~constraints["constraint"].isin(terms["constraint"])].drop_duplicates("constraint")
    findings.refuse(bare, "constraint", "{constraint} has no terms.", "Say what it limits in constraint_terms.")


def check_cases(contingencies: pd.DataFrame, products: pd.DataFrame, findings: Findings) -> None:
    nothing = (contingencies["branch"] == "") & (contingencies["resource"] == "")
    findings.refuse(contingencies[nothing], None, "{contingency} loses nothing here.", "Name a branch or a resource.")
    scenarios = products.loc[products["deployed"] > 0, "product"]
    kind = "reserve product's deployment scenario"
    refuse_taken(contingencies, "contingency", scenarios, kind, "Rename the contingency.", findings)
    is_split = [len(name.replace(",", " ").replace(";", " ").split()) > 1 for name in products["product"]]
    problem = "{product} holds a space, comma or semicolon, which separate the products in reserve_demand."
    findings.refuse(products.loc[is_split], "product", problem, "Join its words with _.")


def check_controlled_flows(rows: pd.DataFrame, findings: Findings) -> None:
    placed = rows["location"] != ""
    problem = "{branch} carries a share of {share}, but of no location."
    findings.refuse(rows[~placed & (rows["share"] != 0)], "location", problem, "Name the one whose import it shares.")
    findings.remark(rows[placed & (rows["share"] == 0)], "{branch} has no share, so it carries nothing of {location}.")
    remark = "{branch} has no location in hour {hour}: a row with an hour replaces the whole hourless row."
    findings.remark(rows[~placed & rows["branch"].isin(rows.loc[placed, "branch"])], remark)
