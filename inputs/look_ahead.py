"""The first hours of the next day, which the day-ahead commitment sees under `lookahead_h`."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.errors import InputError
from inputs.findings import Findings
from inputs.folder import read_day
from inputs.references import Names, check_names, check_references
from inputs.tables.merge import group_numbers
from inputs.tables.schemas import TABLES


def with_look_ahead(root: Path, inputs: DayInputs, buses: list[str], branches: list[str]) -> DayInputs:
    """Fill `look_ahead` from the next day's folder. Without one that can be used, this day's own tables stand in."""
    next_day = inputs.day + timedelta(days=1)
    if not inputs.settings.lookahead_h:
        return inputs
    if (root / "days" / next_day.isoformat()).is_dir():
        try:
            longer, findings = _lengthened(inputs, read_day(root, next_day, lambda _: inputs.aliases)), Findings()
            check_names(Names({name: getattr(longer, name) for name in TABLES}), findings)
            _refuse_absurd_demand(longer, findings)
            findings.raise_faults()
            check_references(longer, buses, branches)
            return replace(inputs, look_ahead=longer)
        except InputError as error:  # a fault of the next day must not cost this one
            note = f"The look-ahead repeats this day's tables, as those of {next_day} cannot be used: {error.faults[0]}"
            inputs = replace(inputs, notes=(*inputs.notes, note))
    return replace(inputs, look_ahead=_lengthened(inputs, inputs))


def _lengthened(inputs: DayInputs, following: DayInputs) -> DayInputs:
    """The day, and then the hourly rows of `following`. What holds for a whole day stays as it is on this one."""
    today, hours = len(inputs.periods), min(inputs.settings.lookahead_h, len(following.periods))
    known = {"resource": inputs.resources["resource"], "constraint": inputs.constraint_terms["constraint"]}
    tables = {}
    for name, table in TABLES.items():
        if not table.hourly:
            continue
        rows = _availability(inputs, following) if name == "availability" else getattr(following, name)
        rows = rows[rows["hour"] <= hours]
        if table.key[0] in known:
            rows = rows[rows[table.key[0]].isin(known[table.key[0]])]
        if len(rows):
            rows = rows.assign(hour=rows["hour"] + today)
            rows = pd.concat([each for each in (getattr(inputs, name), rows) if len(each)])
            tables[name] = rows.take(np.argsort(group_numbers(rows, table.key), kind="stable")).reset_index(drop=True)
    return replace(inputs, periods=inputs.periods.looking_ahead(hours), file_hashes=following.file_hashes, **tables)


def _refuse_absurd_demand(longer: DayInputs, findings: Findings) -> None:
    """The next day has not been through its own checks, and a typing error there must not start units here."""
    demand, settings = longer.demand, longer.settings
    total_mw = demand.groupby("hour")["mw"].transform("sum")
    is_today = demand["hour"] <= longer.periods.is_binding.sum()
    peak_mw = total_mw[is_today].max()
    absurd = demand[~is_today & (total_mw > max(settings.input_ratio * peak_mw, peak_mw + settings.input_floor_mw))]
    problem = f"With it, an hour's demand is over {settings.input_ratio:g} times this day's peak."
    findings.refuse(absurd.sort_values("mw").tail(1), "mw", problem, "Check it.")


def _availability(inputs: DayInputs, following: DayInputs) -> pd.DataFrame:
    """A resource that the next day lacks is off. One with a daily limit on energy spends it evenly."""
    every = pd.merge(inputs.resources[["resource"]], following.availability[["hour"]].drop_duplicates(), how="cross")
    rows = every.merge(following.availability, how="left")
    is_gone = rows["commitment"].isna()
    rows.loc[is_gone, ["min_mw", "max_mw", "commitment", "file", "row"]] = 0.0, 0.0, "off", "resources.csv", 0
    even_mw = rows["resource"].map(following.resources.set_index("resource")["max_energy_mwh"]) / len(following.periods)
    rows["max_mw"] = np.fmin(rows["max_mw"], np.maximum(even_mw, rows["min_mw"]))
    return rows.astype({"row": int})
