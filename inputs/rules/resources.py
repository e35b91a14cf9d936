"""Rules of resources and storage."""

import numpy as np
import pandas as pd

from inputs.findings import Findings


def checked_resources(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = rows.copy()
    crossed = rows["min_mw"] > rows["max_mw"]
    findings.refuse(rows[crossed], "min_mw", "{resource} has min_mw {min_mw} above max_mw {max_mw}.", "Correct one.")
    rows["faulty"] |= crossed
    _check_start_tiers(rows, findings)
    for column, verb in ("startup_mw", "start"), ("shutdown_mw", "stop"):
        remark = f"{{resource}} has {column} below min_mw, so it may {verb} at min_mw, with a warning."
        findings.remark(rows[rows[column] < rows["min_mw"]], remark)
    frozen = (rows[["ramp_up_mw", "ramp_down_mw"]] == 0).any(axis=1) & (rows["max_mw"] > rows["min_mw"])
    findings.remark(rows[frozen], "{resource} has a ramp of 0, which holds its output. An empty cell is no limit.")
    slow = rows[rows["ten_minute_start"] & ~rows["fast_start"]]
    findings.remark(slow, "{resource} is not fast_start, so ten_minute_start does nothing.")
    is_fraction = rows["max_starts"] != np.floor(rows["max_starts"])
    problem = "{resource} has max_starts {max_starts}."
    findings.refuse(rows[is_fraction], "max_starts", problem, "Give a whole number, or leave it empty for no limit.")

    rows["initial_h"] = rows["initial_h"].mask(rows["initial_h"] == 0)
    off_with_output = (rows["initial_h"] < 0) & (rows["initial_mw"].abs() > 0)
    problem = "{resource} begins at {initial_mw} MW, but initial_h {initial_h} says that it is off."
    findings.refuse(rows[off_with_output], "initial_mw", problem, "Make initial_h positive, or initial_mw 0.")
    rows["initial_from_day"] = rows["daily"] & rows[["initial_h", "initial_mw"]].notna().any(axis=1)
    return rows


def checked_storage(rows: pd.DataFrame, resources: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    for column in "initial_mwh", "final_mwh":
        problem = f"{{resource}} cannot hold {{{column}}} MWh: its energy_mwh is {{energy_mwh}}."
        findings.refuse(rows[rows[column] > rows["energy_mwh"]], column, problem, "Correct one.")
    stores = resources[resources["resource"].isin(rows["resource"])]
    problem = "{resource} is storage, but its min_mw is {min_mw}."
    remedy = "Give the most it can charge as a negative number."
    findings.refuse(stores[stores["min_mw"] > 0], "min_mw", problem, remedy)
    findings.remark(stores[stores["min_mw"] == 0], "{resource} is storage with min_mw 0, so it cannot charge.")
    return rows.assign(final_mwh=rows["final_mwh"].fillna(rows["initial_mwh"]), initial_from_day=rows["daily"])


def check_supply_and_demand(tables: dict[str, pd.DataFrame], findings: Findings) -> None:
    """An export that wrote only its header must not be priced as a day without supply or demand."""
    resources = tables["resources"]
    offered = resources["resource"].isin([*tables["offers"]["resource"].unique(), *tables["storage"]["resource"]])
    unoffered = resources[~offered & (resources["max_mw"] > resources["min_mw"])]
    findings.remark(unoffered, "{resource} has no offer, so nothing above its min_mw is available.")
    has_bids = not tables["bids"].empty
    for name, needed in ("resources", True), ("offers", len(unoffered) > 0), ("demand", not has_bids):
        if needed and tables[name].empty:
            findings.add(f"{name}.csv", "The table has no rows for this day.", "Add them.")


def _check_start_tiers(rows: pd.DataFrame, findings: Findings) -> None:
    """Empties the cells of a tier that is filled with zeros."""
    hotter_cost = rows["startup_cost"]
    for tier in "warm", "cold":
        after, cost = f"{tier}_after_h", f"{tier}_startup_cost"
        rows.loc[(rows[after].fillna(0) == 0) & (rows[cost].fillna(0) == 0), [after, cost]] = np.nan
        for given, lacking in (after, cost), (cost, after):
            problem = f"{{resource}} has {given} but no {lacking}."
            findings.refuse(rows[rows[given].notna() & rows[lacking].isna()], lacking, problem, "Give both or neither.")
        problem = f"A {tier} start of {{resource}} costs {{{cost}}}, less than the {{hotter_cost}} of a hotter one."
        remedy = "Give the whole cost of each kind of start, which may not fall as the unit cools."
        findings.refuse(rows.assign(hotter_cost=hotter_cost)[rows[cost] < hotter_cost], cost, problem, remedy)
        hotter_cost = rows[cost].fillna(hotter_cost)
    problem = "{resource} is cold after {cold_after_h} hours, before it is warm after {warm_after_h}."
    findings.refuse(rows[rows["cold_after_h"] < rows["warm_after_h"]], "cold_after_h", problem, "Correct one.")
