"""The top of the page: the verdict, and the day in a few figures."""

import pandas as pd

from quality.report.blocks import PRICE, WHOLE, counted, shown
from quality.report.day import ReviewedDay
from quality.verdict import tally as tally_checks


def verdict(day: ReviewedDay, held: bool) -> tuple[str, str]:
    """The day's state, which picks its colour, and the same in words."""
    failed, idle = checks(day, "failed"), len(checks(day, "not run"))
    errors = sum(check["severity"] == "error" for check in failed)
    if held:
        return "held", f"Held by {counted(errors, 'failed check')}"
    was_on_time = bool(day.views["first_publication"]["on_time"].all())
    state = state_of(errors, len(failed), was_on_time, bool(day.record["on_time"]))
    if errors:
        return state, f"Released{'' if was_on_time else ' late,'} in spite of {counted(errors, 'failed check')}"
    how = "Published" if day.record["on_time"] else "Corrected after the deadline" if was_on_time else "Published late"
    if failed:
        return state, f"{how} with {counted(len(failed), 'warning')}"
    if idle:
        return state, f"{how}: {counted(len(checks(day, 'passed')), 'check')} passed, and {idle} not run"
    return state, f"{how}, and every check passed"


def state_of(errors: int, warnings: int, first_on_time: bool, on_time: bool) -> str:
    """The worst that is true of a published revision. Only "passed" is green."""
    worst_first = {"released": errors, "late": not first_on_time, "warned": warnings, "corrected": not on_time}
    return next((state for state, applies in worst_first.items() if applies), "passed")


def checks(day: ReviewedDay, result: str) -> list[dict]:
    """Those that are "passed", "failed" or "not run"."""
    rows = day.views["checks"].sort_values(["severity", "name"])
    results = rows["passed"].astype(object).map({True: "passed", False: "failed"}).fillna("not run")
    return list(rows.assign(result=result)[results == result].to_dict("records"))


def tally(day: ReviewedDay) -> str:
    return tally_checks(day.views["checks"]["passed"])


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
