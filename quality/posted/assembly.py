"""From the rows that a layout gives to one price for each location and interval."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from inputs.spelling import listed
from quality.posted.prices import KEY, NUMBERS, Posted, Series

COLUMNS = [*KEY, "interval_end", "node_id", *NUMBERS]
_ROW = [*KEY, "interval_end", "node_id", "copy"]


@dataclass(frozen=True)
class Part:
    """What one table holds of one series. `rows` has COLUMNS, and may have repeats."""

    files: tuple[str, ...]  # the one with the price itself comes first
    series: Series
    rows: pd.DataFrame
    energy_is_exact: bool
    notes: list[str]

    @property
    def numbers(self) -> list[str]:
        return [name for name in NUMBERS if self.rows[name].notna().any()]


def joined(parts: Iterable[Part]) -> Iterator[Part]:
    """Put together the files that hold different components of the same prices, as in CAISO's all-node download."""
    wholes: list[Part] = []
    for part in parts:
        place = next((at for at, other in enumerate(wholes) if _completes(other, part)), None)
        if place is None:
            wholes.append(part)
        else:
            wholes[place] = _join(wholes[place], part)
    return iter(wholes)


def _completes(one: Part, other: Part) -> bool:
    if one.series != other.series or one.series.iso != "caiso" or not (one.numbers and other.numbers):
        return False
    if set(one.numbers) & set(other.numbers):
        return False
    return all(one.rows[column].isin(other.rows[column].unique()).any() for column in KEY)


def _join(one: Part, other: Part) -> Part:
    if "lmp" in other.numbers:
        one, other = other, one
    left, right = (part.rows.assign(copy=part.rows.groupby(KEY).cumcount()) for part in (one, other))
    rows = left[_ROW + one.numbers].merge(right[_ROW + other.numbers], "outer", on=_ROW).reindex(columns=COLUMNS)
    return replace(one, files=one.files + other.files, rows=rows, notes=[*dict.fromkeys(one.notes + other.notes)])


def assembled(part: Part) -> Posted:
    rows, series = part.rows.astype(dict.fromkeys(NUMBERS, float)), part.series
    rows["ghg"] = rows["ghg"].fillna(0.0)
    # A CAISO download may leave out GHG, and what the others leave of the price is then not energy.
    energy_is_given = "energy" in part.numbers or series.iso == "caiso"
    if not energy_is_given:
        rows["energy"] = (rows["lmp"] - rows["congestion"] - rows["loss"] - rows["ghg"]).round(8)
    # PJM has many nodes of one name.
    shared = rows.groupby("location")["node_id"].transform("nunique") > 1
    rows["location"] = rows["location"].mask(shared, rows["location"] + " (" + rows["node_id"] + ")")

    skipped = rows["interval_start"].isna() | rows["interval_end"].isna()
    misplaced = [f"Row {row} is at a time that the clock skips." for row in rows.index[skipped]]
    rows = rows[~skipped].sort_values(KEY, kind="stable", ignore_index=True)
    taken_until = rows.groupby("location")["interval_end"].cummax().groupby(rows["location"]).shift()
    overlaps = rows["interval_start"] < taken_until
    for start, names in rows[overlaps].groupby("interval_start")["location"]:
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        misplaced.append(f"{series.name(start)} is there twice for {names.iloc[0]}{more}.")
    prices = rows[~overlaps].reset_index(drop=True)
    prices[NUMBERS] += 0.0  # turns -0.0 into 0.0

    file, *others = part.files
    notes = (
        [f"Joined with the components in {listed((PurePath(each).name for each in others), 'and')}."] if others else []
    )
    is_exact = energy_is_given and part.energy_is_exact
    return Posted(file, series, prices, energy_is_given, is_exact, misplaced, notes + part.notes)
