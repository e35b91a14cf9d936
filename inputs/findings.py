"""Collect faults and notes, so that one reading reports them all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from inputs.errors import Fault, InputError
from inputs.spelling import quoted

if TYPE_CHECKING:
    import pandas as pd

MOST_ALIKE = 50  # faults of one kind in one column that are spelt out

Wording = str | Callable[[dict[str, Any]], str]  # a template over a row's columns, or a function of the row


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    period: str = "hour"  # what the `hour` column of merged rows counts, for messages
    ambiguous_names: list[str] = field(default_factory=list)  # uses of a name that could be read another way

    def add(self, file: str, problem: str, remedy: str, row: int | None = None, column: str | None = None) -> None:
        self.faults.append(Fault(file, problem, remedy, row, column))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep a refusal raised in the block, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def refuse(self, rows: "pd.DataFrame", column: str | None, problem: Wording, remedy: Wording) -> None:
        """A fault for each of `rows`, but for those marked `faulty`: theirs would only echo one already reported."""
        if rows.empty:
            return
        if "faulty" in rows:
            rows = rows[~rows["faulty"]]
        # One row of demand may hold several locations.
        place = ["file", "row", *rows.columns.intersection(["name", "location"])]
        for file, alike in rows.drop_duplicates(place).sort_values("row").groupby("file"):
            for row in alike.head(MOST_ALIKE).to_dict("records"):
                self.add(file, _worded(problem, row), _worded(remedy, row), int(row["row"]), column)
            if len(alike) > MOST_ALIKE:
                more = f"This and {len(alike) - MOST_ALIKE - 1:,} later rows have faults of the same kind."
                self.add(file, more, "Correct them likewise.", int(alike["row"].iloc[MOST_ALIKE]), column)

    def remark(self, rows: "pd.DataFrame", remark: str) -> None:
        """One note on the first of `rows`, which counts the others."""
        if rows.empty:
            return
        rows = rows.drop_duplicates(["file", "row"]).sort_values(["file", "row"])
        (first,) = rows.head(1).to_dict("records")
        more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        self.notes.append(f"{first['file']}, row {first['row']}{more}: {_worded(remark, first)}")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(sorted(dict.fromkeys(self.faults), key=lambda fault: (fault.file, fault.row or 0)))


def _worded(wording: Wording, row: dict[str, Any]) -> str:
    if callable(wording):
        return wording(row)
    return wording.format_map({name: _shown(name, value) for name, value in row.items()})


def _shown(name: str, value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}"
    return quoted(value) if isinstance(value, str) and not name.endswith("file") else value
