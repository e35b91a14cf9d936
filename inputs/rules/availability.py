"""Each resource's limits and commitment in each hour."""

import numpy as np
import pandas as pd

from inputs.findings import Findings
from inputs.limits import HOURLY_ROWS, MAX_ROWS, check_limit


def complete_availability(given: pd.DataFrame, resources: pd.DataFrame, hours: int, findings: Findings) -> pd.DataFrame:
    """A row for every resource and hour. `given` has the overrides of each, from the weakest to the strongest."""
    if len(resources):
        check_limit(resources["file"].iloc[0], len(resources) * hours, MAX_ROWS, HOURLY_ROWS)
    resources = resources.drop_duplicates("resource")
    rows = resources[given.columns.drop("hour")].take(np.repeat(np.arange(len(resources)), hours))
    rows = rows.assign(hour=np.tile(np.arange(1, hours + 1), len(resources)))[given.columns].reset_index(drop=True)
    owner = pd.Index(resources["resource"]).get_indexer(given["resource"])
    given = given[owner >= 0]
    if given.empty:
        return rows
    target = owner[owner >= 0] * hours + given["hour"].to_numpy() - 1

    def override(columns: list[str], filled: pd.Series) -> np.ndarray:
        """Returns for each row the position in `given` that it took, or -1."""
        strongest = np.full(len(rows), -1)
        np.maximum.at(strongest, target[filled], np.flatnonzero(filled))
        for column in columns:
            rows[column] = np.where(strongest >= 0, given[column].to_numpy()[strongest], rows[column].to_numpy())
        return strongest

    min_from = override(["min_mw"], given["min_mw"].notna())
    max_from = override(["max_mw"], given["max_mw"].notna())
    commitment_from = override(["commitment"], given["commitment"] != "")
    override(["faulty"], given["faulty"])
    override(["file", "row"], given[["min_mw", "max_mw"]].notna().any(axis=1))

    # A derate to below the minimum leaves no output to run at. It overrules a standing `on` only as an outage, to 0.
    crossed = rows["min_mw"] > rows["max_mw"]
    outage = (rows["max_mw"] == 0) & (max_from > commitment_from)
    stopped = crossed & (max_from > min_from) & (rows["max_mw"] >= 0) & ((rows["commitment"] == "economic") | outage)
    remark = f"{{resource}} is off in {findings.period} {{hour}}: max_mw is below its min_mw."
    findings.remark(rows[stopped & (rows["max_mw"] > 0)], remark)
    rows.loc[stopped, "commitment"] = "off"
    problem = f"In {findings.period} {{hour}}, {{resource}} has min_mw {{min_mw}} above max_mw {{max_mw}}."
    remedy = "Correct one, or set commitment to off."
    findings.refuse(rows[crossed & (rows["commitment"] != "off")], None, problem, remedy)
    rows["min_mw"] = np.minimum(rows["min_mw"], rows["max_mw"])
    return rows
