"""A network file's text, and refusals that say where in it the fault is.

Readers index their frames by where each record came from: a line number, or a label such as "trafo 7".
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from inputs.errors import Fault, InputError
from inputs.limits import check_limit, read_bytes
from inputs.text import decode

PV_BUS, SLACK_BUS, ISOLATED_BUS = 2, 3, 4  # bus types, in both MATPOWER and PSS/E
MAX_LINES = 3_000_000
MAX_VALUES = 20_000_000
_MOST_FAULTS = 20  # of one kind that are listed


@dataclass(frozen=True)
class Source:
    path: Path

    def content(self) -> bytes:
        return read_bytes(self.path, self.path.name)

    def text(self) -> str:
        """The whole file, with every line ended by a line feed."""
        # Numbers are the same in every code page. A name in another one merely fails to match a table's.
        text = decode(self.content(), self.path.name, code_page="latin-1")[0]
        self.limit(max(text.count("\n"), text.count("\r")), MAX_LINES, "lines")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def json(self, remedy: str, object_hook: Callable[[dict[str, Any]], Any] | None = None) -> Any:
        try:
            document = json.loads(self.text(), object_hook=object_hook)
            is_dumped_twice = isinstance(document, str)
            return json.loads(document, object_hook=object_hook) if is_dumped_twice else document
        except json.JSONDecodeError as error:
            problem, row = f"This is not whole JSON: {error.msg}.", error.lineno
        except (RecursionError, ValueError):
            problem, row = "The JSON is nested too deeply or holds a number that is too long.", None
        self.refuse(problem, remedy, row)

    def limit(self, count: int, limit: int, what: str) -> None:
        check_limit(self.path.name, count, limit, what)

    def fault(self, problem: str, remedy: str, where: int | str | None = None, column: str | None = None) -> Fault:
        if isinstance(where, str):
            return Fault(f"{self.path.name}, {where}", problem, remedy, column=column)
        return Fault(self.path.name, problem, remedy, None if where is None else int(where), column)

    def refuse(self, problem: str, remedy: str, where: int | str | None = None, column: str | None = None) -> NoReturn:
        raise InputError(self.fault(problem, remedy, where, column))

    def require(self, values: pd.Series, good: ArrayLike, problem: str, remedy: str) -> None:
        """Refuse the `values` that are not `good`. A `{}` in `problem` stands for the value."""
        is_good = np.asarray(good, dtype=bool)
        if not is_good.all():
            bad, column = values[~is_good].head(_MOST_FAULTS), str(values.name)
            faults = [self.fault(problem.format(_shown(value)), remedy, where, column) for where, value in bad.items()]
            raise InputError(dict.fromkeys(faults))

    def numbers(self, cells: pd.Series, *, unlimited: bool = False) -> pd.Series:
        """`cells` as floats. Only a column of limits, which is `unlimited`, may hold infinity."""
        try:
            values = cells.astype(float)
        except (ValueError, TypeError, OverflowError):
            # Fortran, and MATLAB after it, may write an exponent with a D.
            values = pd.to_numeric(cells.astype(str).str.replace("[dD]", "e", regex=True), errors="coerce")
        good = values.notna() if unlimited else np.isfinite(values)
        self.require(cells, good, "{} is not a finite number.", "Write the value as a plain number.")
        return values.astype(float)

    def positions(self, buses: pd.Series, known: pd.Index) -> np.ndarray:
        """Where each of `buses` stands among the `known` bus numbers."""
        found = known.get_indexer(buses)
        self.require(buses, found >= 0, "There is no bus {}.", "Add the bus, or correct the number.")
        return found

    def ends(self, from_bus: pd.Series, to_bus: pd.Series, known: pd.Index) -> pd.DataFrame:
        """The positions of the two buses of each branch or DC line, indexed like `from_bus`."""
        ends = {"from_bus": self.positions(from_bus, known), "to_bus": self.positions(to_bus, known)}
        return pd.DataFrame(ends, from_bus.index)

    def system_base(self, cells: pd.Series) -> float:
        """The one value in `cells`, in MVA."""
        base_mva = self.numbers(cells)
        self.require(base_mva, base_mva.between(1e-6, 1e9), "The system base is {}.", "Give it in MVA, usually 100.")
        return float(base_mva.iloc[0])

    def bus_numbers(self, numbers: pd.Series) -> pd.Index:
        """The bus table's own numbers, which must be whole and distinct."""
        whole = (numbers % 1 == 0) & (numbers >= 0) & (numbers < 1e15)
        self.require(numbers, whole, "{} is not a bus number.", "Number each bus with a positive whole number.")
        self.require(numbers, ~numbers.duplicated(), "Bus {} is listed twice.", "Give each bus its own number.")
        return pd.Index(numbers.to_numpy(dtype=np.int64))


def _shown(value: object) -> str:
    return (
        f"{value:.15g}" if isinstance(value, float | int | np.number) else "'" + str(value)[:40].removeprefix("'") + "'"
    )
