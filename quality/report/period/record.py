"""How the days went: failed checks, revisions and punctuality."""

import pandas as pd

from quality.report import figures
from quality.report.blocks import CHANGE, PRICE, TEXT, WHOLE, Block, Chart, Section, counted, table
from quality.report.period.model import DayLink

_MOMENT = "%Y-%m-%d %H:%M"


def failed_checks(rows: pd.DataFrame, link: DayLink) -> Section:
    """`rows` has operating_day, name, severity and detail, and for posted prices the file."""
    if rows.empty:
        return Section("failed", "Failed checks", "None failed.")
    rows = rows.sort_values(["severity", "operating_day", "name"], kind="stable")
    columns = {
        "From" if "file" in rows else "Day": (_days(rows), TEXT),
        **({"File": (rows["file"], TEXT)} if "file" in rows else {}),
        "Check": (rows["name"], TEXT),
        "Severity": (rows["severity"], TEXT),
        "Found": (rows["detail"], TEXT),
    }
    lead = ", ".join(f"{name} {counted(count, 'time')}" for name, count in rows["name"].value_counts().items())
    listed = table("Errors, then warnings", columns, wide=True, links=map(link, rows["operating_day"].dt.date))
    return Section("failed", "Failed checks", f"{lead}.", (listed,))


def revisions(rows: pd.DataFrame, link: DayLink) -> Section:
    """`rows` has each revision after a day's first, with what it moved against the one before."""
    if rows.empty:
        return Section("revisions", "Revisions", "No day was revised.")
    columns = {
        "Day": (_days(rows), TEXT),
        "Revision": (rows["revision"], WHOLE),
        "Published": (rows["published_at"].dt.strftime(_MOMENT), TEXT),
        "Reason": (rows["reason"], TEXT),
        "Prices moved": (rows["moved"], WHOLE),
        "Largest move, $/MWh": (rows["largest_move"], CHANGE),
        "Change in cost, $": (rows["cost_change"], "+z,.0f"),
    }
    lead = f"{counted(len(rows), 'revision')} of {counted(rows['operating_day'].nunique(), 'day')}."
    note = "A price has moved if it differs from the revision before by half a cent or more."
    listed = table("Each revision", columns, note, wide=True, links=map(link, rows["operating_day"].dt.date))
    return Section("revisions", "Revisions", lead, (listed,))


def punctuality(first: pd.DataFrame, link: DayLink) -> Section:
    """`first` has the rows of `publications` for each day's first revision."""
    early_h = (first["deadline"] - first["published_at"]) / pd.Timedelta(hours=1)
    bars = {
        "type": "bar",
        "name": "Hours to spare",
        "x": _days(first).tolist(),
        "y": figures.numbers(early_h.to_numpy()),
    }
    bars["marker"] = {"color": first["on_time"].map({True: "#3ca951", False: "#e8743b"}).tolist()}
    late = first[~first["on_time"]]
    figure = figures.over_time([bars], "hours")
    note = "A late day is below the axis."
    blocks: list[Block] = [Chart("Time to spare before the deadline", {"": figure}, note, wide=late.empty)]
    if len(late):
        columns = {
            "Day": (_days(late), TEXT),
            "Due": (late["deadline"].dt.strftime(_MOMENT), TEXT),
            "Published": (late["published_at"].dt.strftime(_MOMENT), TEXT),
            "Hours late": (-early_h[late.index], PRICE),
        }
        blocks.append(table("Late days", columns, links=map(link, late["operating_day"].dt.date)))
    lead = f"{len(first) - len(late):,} of {counted(len(first), 'day')} first published on time."
    return Section("punctuality", "Punctuality", lead, tuple(blocks))


def _days(rows: pd.DataFrame) -> pd.Series:
    return rows["operating_day"].dt.strftime("%Y-%m-%d")
