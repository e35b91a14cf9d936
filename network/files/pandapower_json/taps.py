"""Settle what a transformer's tap does, wherever pandapower would need objects from the file or would get it wrong."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator, interp1d

from network.files.source import Source

TRANSFORMERS = {
    "trafo": ("vk_percent", "vkr_percent"),
    "trafo3w": tuple(f"{part}_{side}_percent" for side in ("hv", "mv", "lv") for part in ("vk", "vkr")),
}  # with the columns that may follow the tap
_SPLINES = ("linear", "slinear", "quadratic", "cubic", "nearest", "nearest-up", "zero", "previous", "next", 0, 1, 2, 3)
_MOST_POINTS = 10_000


def settle_taps(source: Source, net: Any, characteristics: pd.Series) -> list[str]:
    """Changes `net`, and returns warnings. `characteristics` has the saved objects of version 2, as plain data."""
    for name in TRANSFORMERS:
        if "tap_dependency_table" not in net[name]:  # which, in pandapower, supersedes the characteristics
            _follow_characteristics(source, net[name], name, characteristics)
        net[name] = net[name].drop(columns="tap_dependent_impedance", errors="ignore")
    _own_table_rows(source, net)
    return _settle_star_points(source, net.trafo3w)


def is_set(table: pd.DataFrame, flag: str) -> pd.Series:
    return table.get(flag, pd.Series(False, table.index)).isin([True])


def _follow_characteristics(source: Source, table: pd.DataFrame, name: str, characteristics: pd.Series) -> None:
    following = table[is_set(table, "tap_dependent_impedance")]
    for column in (each for each in TRANSFORMERS[name] if f"{each}_characteristic" in table):
        table[column] = table[column].astype(float)
        for index, number in following[f"{column}_characteristic"].dropna().items():
            value = _value_at(characteristics.get(number), table.at[index, "tap_pos"])
            if not np.isfinite(value):
                shown = str(number).removesuffix(".0")
                problem = f"Characteristic {shown} is missing, or has no value at the transformer's tap_pos."
                remedy = "Correct it, or set tap_dependent_impedance to False."
                source.refuse(problem, remedy, f"{name} {index}", f"{column}_characteristic")
            table.at[index, column] = value


def _value_at(saved: Any, position: Any) -> float:
    """As pandapower's Characteristic and its two kinds of spline give it, or NaN."""
    try:
        is_log = saved["_class"] == "LogSplineCharacteristic"  # which saves the logarithms of its points
        x, y = (_points(saved["_" * is_log + axis]) for axis in ("x_vals", "y_vals"))
        at = np.log10(float(position)) if is_log else float(position)
        options = saved.get("kwargs", saved)
        kind = options.get("kind", "quadratic")
        if saved["_class"] == "Characteristic":
            value = np.interp(at, x, y)
        elif saved.get("interpolator_kind") == "Pchip":
            value = PchipInterpolator(x, y, extrapolate=options.get("extrapolate"))(at)
        elif kind in _SPLINES:
            beyond = options.get("fill_value", "extrapolate")
            beyond = tuple(beyond) if isinstance(beyond, list) else beyond
            value = interp1d(x, y, kind, bounds_error=False, fill_value=beyond)(at)
        else:
            return np.nan
        return float(10**value if is_log else value)
    except (TypeError, KeyError, ValueError, AttributeError, IndexError):
        return np.nan


def _points(saved: Any) -> np.ndarray:
    points = np.array(saved["data"] if isinstance(saved, dict) else saved, dtype=float)  # a Series is saved as a dict
    if len(points) > _MOST_POINTS:
        raise ValueError
    return points


def _own_table_rows(source: Source, net: Any) -> None:
    """Give each transformer its own row of trafo_characteristic_table.

    pandapower gives all that share a characteristic the values of one tap, and takes 1 where the tap has no row.
    """
    key = ["id_characteristic", "step"]
    rows: list[pd.DataFrame] = []
    for name in TRANSFORMERS:
        table, follows = net[name], is_set(net[name], "tap_dependency_table")
        table["tap_dependency_table"] = follows
        if not follows.any():
            continue
        steps = net.get("trafo_characteristic_table", pd.DataFrame(columns=key)).astype(dict.fromkeys(key, float))
        wanted = table.reindex(columns=["id_characteristic_table", "tap_pos"])[follows].astype(float)
        steps = steps.dropna(subset=key).drop_duplicates(key, keep="last")
        found = wanted.set_axis(key, axis=1).merge(steps, "left", key, indicator=True)
        positions = wanted["tap_pos"].set_axis(f"{name} " + wanted.index.astype(str))
        problem = "Its characteristic has no step {} in trafo_characteristic_table."
        remedy = "Add the step, or set tap_dependency_table to False."
        source.require(positions, found.pop("_merge") == "both", problem, remedy)
        own_ids = sum(map(len, rows)) + np.arange(len(found))
        table["id_characteristic_table"] = pd.Series(own_ids, wanted.index).astype("Int64")
        rows.append(found.assign(id_characteristic=own_ids))
    if rows:
        net["trafo_characteristic_table"] = pd.concat(rows, ignore_index=True)


def _settle_star_points(source: Source, table: pd.DataFrame) -> list[str]:
    """pandapower turns an ideal shift at the star point into 180 degrees. It is the same at the winding's other end."""
    given = table.reindex(columns=["tap_changer_type", "tap_pos", "tap_neutral", "tap_step_percent", "tap_step_degree"])
    by_steps = is_set(table, "tap_at_star_point") & ~table["tap_dependency_table"]
    is_ideal = by_steps & given["tap_changer_type"].isin(["Ideal"])
    table["tap_at_star_point"] = is_set(table, "tap_at_star_point") & ~is_ideal

    numbers = given.drop(columns="tap_changer_type").astype(float)
    moves = ((numbers["tap_pos"] - numbers["tap_neutral"]) * numbers["tap_step_percent"]).fillna(0) != 0
    has_ratio = given["tap_changer_type"].isin(["Ratio", "Symmetrical"])
    passed_over = by_steps & has_ratio & moves & numbers["tap_step_degree"].isna() & table["in_service"]
    problem = "Its tap at the star point is read as neutral, as pandapower does where tap_step_degree is empty."
    remedy = "Set that to 0 for the tap to count."
    return [str(source.fault(problem, remedy, f"trafo3w {index}")) for index in table.index[passed_over]]
