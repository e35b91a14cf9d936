"""Plotly figures by hour, as plain data. Plotly's Python classes would add a second to every run."""

import html
from collections.abc import Iterable, Sequence
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from quality.report.blocks import Figure
from quality.report.scales import Scale

COLOURS = ("#4269d0", "#efb118", "#ff725c", "#6cc5b0", "#3ca951", "#ff8ab7", "#a463f2", "#97bbf5", "#9c6b4e", "#17707d")
INK = "#1c2430"

_LONGEST_LABEL = 44
_ROW_PX = 16

Trace = dict[str, Any]


def label(name: object) -> str:
    """A user's name as Plotly must get it, since it reads tags and links in any text."""
    text, half = str(name), _LONGEST_LABEL // 2
    return html.escape(text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}", quote=False)


def line(name: object, by_hour: pd.Series, colour: str, dash: str = "solid") -> Trace:
    style = {"color": colour, "width": 2, "dash": dash, "shape": "hvh"}
    return _trace(name, by_hour) | {"type": "scatter", "mode": "lines", "line": style}


def bars(rows: pd.DataFrame, colours: Iterable[str]) -> list[Trace]:
    """A stack of [name x hour], with what is negative below the axis."""
    return [
        _trace(name, row) | {"type": "bar", "marker": {"color": colour}}
        for (name, row), colour in zip(rows.iterrows(), colours, strict=False)
    ]


def by_hour(traces: list[Trace], unit: str) -> Figure:
    layout = {
        "yaxis": {"title": {"text": unit}, "hoverformat": ",.2f", "tickformat": ",~f", "gridcolor": "#e6e9ee"},
        "barmode": "relative",
        "hovermode": "x unified",
        "height": 380,
    }
    return {"data": traces, "layout": layout}


def over_time(traces: list[Trace], unit: str) -> Figure:
    """Of traces whose `x` holds dates, or dates with a time."""
    figure = by_hour(traces, unit)
    return figure | {"layout": figure["layout"] | {"xaxis": time_axis(traces[0]["x"]), "barmode": "overlay"}}


def time_axis(times: Sequence[str]) -> dict[str, Any]:
    axis = {"type": "date", "showgrid": False, "automargin": True, "tickangle": 0, "hoverformat": "%a %Y-%m-%d %H:%M"}
    if any(" " in time for time in times):
        return axis
    # Plotly would mark the hours between a few days.
    days = {"tickvals": list(times)} if len(times) < 6 else {}
    return axis | days | {"tickformat": "%-d %b", "hoverformat": "%a %Y-%m-%d"}


def through_the_day(steps: Iterable[tuple[object, pd.Series, float]], unit: str) -> Figure:
    """Lines on one clock. Each has its name, its values by period, and the hours that a period lasts."""
    traces = []
    for (name, values, length_h), colour in zip(steps, (INK, *COLOURS), strict=False):
        closed = pd.concat([values, values.tail(1)])  # so that the last step reaches midnight
        trace = line(name, closed, colour) | {"x0": 0, "dx": length_h}
        traces.append(trace | {"line": {"color": colour, "width": 1.5, "shape": "hv"}})
    figure = by_hour(traces, unit)
    axis = {"title": {"text": "Hours after midnight"}, "dtick": 2, "hoverformat": ".2f", "automargin": True}
    return figure | {"layout": figure["layout"] | {"xaxis": axis | {"showgrid": False}}}


def heat_map(
    values: np.ndarray, rows: Sequence[str], cells: np.ndarray, colours: Scale, most_labels: int = 36
) -> Figure:
    """[row x hour] in $/MWh, first row on top. `cells` names what each cell stands for. Texts come from `label`."""
    ticks = np.unique(np.linspace(0, len(rows) - 1, min(len(rows), most_labels)).round().astype(int)).tolist()
    trace = {
        "type": "heatmap",
        "x": list(range(1, values.shape[1] + 1)),
        "z": [numbers(row) for row in values],
        "text": cells.tolist(),
        "hovertemplate": "%{text}<br>hour %{x}: %{z:,.2f} $/MWh<extra></extra>",
        "hoverongaps": False,
        **colours,
        "colorbar": {"title": {"text": "$/MWh"}, "thickness": 12, "outlinewidth": 0},
    }
    names = {"tickvals": ticks, "ticktext": [rows[tick] for tick in ticks], "ticks": "outside"}
    layout = {
        "yaxis": names | {"autorange": "reversed", "showgrid": False, "zeroline": False},
        "height": 90 + _ROW_PX * max(len(ticks), 6),
    }
    return {"data": [trace], "layout": layout}


def _trace(name: object, by_hour: pd.Series) -> Trace:
    return {"name": label(name), "x0": 1, "dx": 1, "y": numbers(by_hour.to_numpy(float))}


def numbers(values: np.ndarray) -> list[float | None]:
    return [value if isfinite(value) else None for value in (values.round(2) + 0.0).tolist()]
