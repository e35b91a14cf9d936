"""Impedance correction tables, which make a transformer's impedance depend on its ratio or its phase shift."""

import numpy as np
import pandas as pd

from network.files.psse.lines import EMPTY, Line
from network.files.psse.records import RawFile

_CONTROLS_ANGLE = (3, 5)
_RATIOS = (0.25, 2.0)  # a table with points outside these is one of angles


def correction_factors(raw: RawFile, winding: pd.DataFrame) -> np.ndarray:
    """The factor on each winding's impedance: 1 without a table, and that of the nearest end outside its range."""
    tables = {record[0].fields[0].lstrip("0"): record for record in raw.sections.get("impedance correction", [])}
    factors = np.ones(len(winding), dtype=complex)
    for number, rows in winding.groupby("TAB").indices.items():
        if number == 0:
            continue
        using = winding.iloc[rows]
        if f"{number:.0f}" not in tables:
            problem = f"There is no impedance correction table {number:.0f}."
            raw.source.refuse(problem, "Add the table, or set TAB to 0.", using.index[0], "TAB")
        points, factor = _table(raw, tables[f"{number:.0f}"])
        by_angle = using["COD"].abs().isin(_CONTROLS_ANGLE) | (points[0] < _RATIOS[0]) | (points[-1] > _RATIOS[1])
        factors[rows] = np.interp(np.where(by_angle, using["ANG"], using["ratio"]), points, factor)
    return factors


def _table(raw: RawFile, record: list[Line]) -> tuple[np.ndarray, np.ndarray]:
    """Its points and factors. Those of version 34 and later are complex."""
    width = 3 if raw.version >= 34 else 2
    cells = [(line.number, "0" if field == EMPTY else field) for line in record for field in line.fields]
    numbers = raw.source.numbers(pd.Series([cell for _, cell in cells], [at for at, _ in cells], name="T or F"))
    rows = np.r_[numbers.to_numpy()[1:], np.zeros(-(len(numbers) - 1) % width)].reshape(-1, width)
    factor = rows[:, 1:] @ np.array([1, 1j])[: width - 1]
    points, factor = rows[factor != 0, 0], factor[factor != 0]  # zeros pad the end
    if not len(points) or (np.diff(points) < 0).any():
        problem = "This impedance correction table has no points, or they are not in rising order."
        raw.source.refuse(problem, "List each ratio or angle with its factor, from the least.", record[0].number)
    return points, factor
