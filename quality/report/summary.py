"""The top of the page: the verdict, the day in a few figures, and the checks."""

from dataclasses import dataclass

import pandas as pd

from quality.report.blocks import PRICE, WHOLE, counted, shown
from quality.report.day import ReviewedDay


@dataclass(frozen=True)
class Summary:
    state: str  # passed, warned, released or held
    verdict: str
    remark: str
    figures: list[tuple[str, str, str]]  # label, value and unit
    failed: list[dict[str, str]]  # errors first
    passed: list[dict[str, str]]


def summary(day: ReviewedDay, held: bool) -> Summary:
    checks = day.views["checks"].sort_values(["severity", "name"])
    failed, passed = checks[~checks["passed"]], checks[checks["passed"]]
    errors = int((failed["severity"] == "error").sum())
    if held:
        state, verdict = "held", f"Held by {counted(errors, 'failed check')}"
    elif errors:
        state, verdict = "released", f"Released in spite of {counted(errors, 'failed check')}"
    elif len(failed):
        state, verdict = "warned", f"Published with {counted(len(failed), 'warning')}"
    else:
        state, verdict = "passed", "Published, and every check passed"
    remark = _HELD if held else _publication(day.record)
    return Summary(state, verdict, remark, _figures(day), failed.to_dict("records"), passed.to_dict("records"))


_HELD = "These prices are not published. Correct the inputs and run the day again, or use dayahead release."


def _publication(record: pd.Series) -> str:
    when, due = (f"{record[name]:%Y-%m-%d %H:%M %Z}" for name in ("published_at", "deadline"))
    timing = "on time for" if record["on_time"] else "after"
    return f"Revision {record['revision']}, {when}, {timing} the deadline of {due}. Reason: {record['reason']}"


def _figures(day: ReviewedDay) -> list[tuple[str, str, str]]:
    lmp, gap = day.prices["lmp"], day.record["mip_gap"]
    return [
        ("Mean bus price", shown(day.bus_mean("lmp").mean(), PRICE), "$/MWh"),
        ("Lowest price", shown(lmp.min().min(), PRICE), "$/MWh"),
        ("Highest price", shown(lmp.max().max(), PRICE), "$/MWh"),
        ("Peak fixed demand", shown(day.totals["demand_mw"].max(), WHOLE), "MW"),
        ("Total cost", shown(day.record["total_cost"], WHOLE), "$"),
        ("Proven gap", "no valid bound", "") if pd.isna(gap) else ("Proven gap", shown(100 * gap, PRICE), "%"),
    ]
