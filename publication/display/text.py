"""Numbers and small tables as plain text."""

from collections.abc import Iterable, Sequence

from tabulate import tabulate


def number(value: float | None, decimals: int = 2, sign: str = "") -> str:
    """With thousands separators, and never a negative zero. Only a held day has a value missing."""
    return "missing" if value is None else f"{value:{sign}z,.{decimals}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> list[str]:
    """Indented lines, with the first `text_columns` aligned left and the others right."""
    aligns = ["left" if column < text_columns else "right" for column in range(len(header))]
    text = tabulate([header, *rows], tablefmt="plain", colalign=aligns, disable_numparse=True)
    return [f"  {line}" for line in text.splitlines()]


def shortened(header: Sequence[str], rows: Sequence[Sequence[object]], limit: int, text_columns: int = 1) -> list[str]:
    """A table of the first rows, and how many were left out."""
    more = [f"  and {len(rows) - limit:,} more"] if len(rows) > limit else []
    return table(header, rows[:limit], text_columns) + more
