"""Demand with a row for each hour and a column for each location."""

import re
from collections.abc import Sequence

from inputs.cells.lookalikes import intended_column
from inputs.cells.units import is_unit
from inputs.cells.words import Unreadable, read_word
from inputs.errors import Fault, InputError
from inputs.spelling import quoted, squash
from inputs.tables.model import TIMESTAMPS, Table

DAY_HEADERS = {"day", "date", "operatingday", "operatingdate", "marketday", "marketdate", "tradedate", "oprdt"}
TIME_HEADERS = {squash(column.name) for column in TIMESTAMPS}
WITH_UNIT = re.compile(r"(.+?) ?[(\[](.+)[)\]]")


def location_columns(
    unknown: Sequence[tuple[int, str]], table: Table, present: set[str], file: str, row: int
) -> dict[int, str]:
    """The location that heads each column, by its place. None unless the header has times, and no location or mw.

    Every other column is then a location, so that a total or a misspelt name is refused, and not left out.
    """
    has_times = present & {"hour", "interval"} or any(squash(cell) in TIME_HEADERS for _, cell in unknown)
    if not table.by_location or not has_times or present & {*table.required_columns}:
        return {}
    headed = {place: cell for place, cell in unknown if squash(cell) not in DAY_HEADERS | TIME_HEADERS}
    if any(intended_column(cell, table, present) == "location" for cell in headed.values()):
        return {}  # the usual layout, misspelt
    locations = {}
    for place, cell in headed.items():
        with_unit = WITH_UNIT.fullmatch(cell)
        name = with_unit[1] if with_unit and is_unit(with_unit[2], "MW") else cell
        try:
            locations[place] = str(read_word(name, table.columns[0]))
        except Unreadable as error:
            raise InputError(Fault(file, f"{quoted(cell)} {error.args[0]}", error.args[1], row)) from None
    return {place: name for place, name in locations.items() if name}
