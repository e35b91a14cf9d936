"""A table given from Python. The column names count as row 1, as in a file."""

from numbers import Number
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from inputs.errors import Fault, InputError
from inputs.sheets.sheet import Sheet, check_size


def sheet_of(given: Any, file: str) -> Sheet:
    """`given` is a DataFrame, a list of rows or a dict of columns. A named index counts as a column."""
    try:
        frame = pd.DataFrame(given)
        if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(levels)
    except (ValueError, TypeError):
        remedy = "Give a DataFrame, or a list with a dict for each row."
        raise InputError(Fault(file, "It is not a table.", remedy)) from None
    check_size(file, *frame.shape)
    columns, is_number = [], []
    for name, values in frame.items():
        cells = values.astype(object).where(values.notna(), "").tolist()
        columns.append(pa.array([str(cell).strip() for cell in (name, *cells)], pa.string()))
        is_number.append(np.array([isinstance(cell, Number) for cell in (name, *cells)]))
    return Sheet(columns, is_number=is_number, decimal_mark=".")
