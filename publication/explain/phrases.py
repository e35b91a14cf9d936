"""Sentences and amounts as the sections of an explanation show them."""

import textwrap

from publication.display.text import number
from publication.lookup import Row
from publication.store.schema import COMPONENTS

DECIMALS = 4
MOST_ROWS = 12


def say(text: str) -> list[str]:
    return textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)


def period(facts: Row) -> str:
    return "interval" if "interval" in facts else "hour"


def price(value: float | None) -> str:
    return "" if value is None else number(value, DECIMALS)


def adding_up(values: list[float], total: float) -> list[str]:
    """The values as text, each within a unit of its last digit, such that they add up to the rounded total."""
    unit = 10**-DECIMALS
    units = [round(value / unit) for value in values]
    short = round(total / unit) - sum(units)
    step = 1 if short > 0 else -1
    for index in sorted(range(len(values)), key=lambda i: step * (units[i] - values[i] / unit))[: abs(short)]:
        units[index] += step
    return [price(count * unit) for count in units]


def parts(facts: Row) -> dict[str, str]:
    return dict(zip(COMPONENTS, adding_up([facts[name] for name in COMPONENTS], facts["lmp"]), strict=True))
