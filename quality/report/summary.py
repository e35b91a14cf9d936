"""The top of the page: the verdict, and the day in a few figures."""

import pandas as pd

from quality.report.blocks import PRICE, WHOLE, counted, shown
from quality.report.day import ReviewedDay


def verdict(day: ReviewedDay, held: bool) -> tuple[str, str]:
    """The day's state, which picks its colour, and the same in words."""
    failed = day.views["checks"].query("not passed")
    errors = int((failed["severity"] == "error").sum())
    if held:
        return "held", f"Held by {counted(errors, 'failed check')}"
    if errors:
        return "released", f"Released in spite of {counted(errors, 'failed check')}"
    if len(failed):
        return "warned", f"Published with {counted(len(failed), 'warning')}"
    return "passed", "Published, and every check passed"


def remark(record: pd.Series, held: bool) -> str:
    if held:
        return "These prices are not published. Correct the inputs and run the day again, or use dayahead release."
    when, due = (f"{record[name]:%Y-%m-%d %H:%M %Z}" for name in ("published_at", "deadline"))
    timing = "on time for" if record["on_time"] else "after"
    return f"Revision {record['revision']}, {when}, {timing} the deadline of {due}. Reason: {record['reason']}"


def key_figures(day: ReviewedDay) -> list[tuple[str, str, str]]:
    """Each with its label, value and unit."""
    gap = day.record["mip_gap"]
    last = ("Proven gap", "no valid bound", "") if pd.isna(gap) else ("Proven gap", shown(100 * gap, PRICE), "%")
    if day.is_real_time:
        last = ("Settled against", f"revision {day.record['day_ahead_revision']}", "day-ahead")
    return [
        *((label, shown(price, PRICE), "$/MWh") for label, price in day.price_figures.items()),
        ("Peak fixed demand", shown(day.totals["demand_mw"].max(), WHOLE), "MW"),
        ("Total cost", shown(day.record["total_cost"], WHOLE), "$"),
        last,
    ]
