"""The checks that apply to prices posted by someone else."""

import numpy as np
import pandas as pd

from inputs.spelling import listed
from quality.posted.isos import CLOCKS, has_one_energy_price
from quality.posted.outliers import outliers
from quality.posted.prices import HOUR, KEY, NUMBERS, Posted, day_starts, hour_name
from quality.verdict import Check, Severity, not_run

_SHOWN = 5  # faults that a check spells out
_LEAST_TOLERANCE = 0.001  # $/MWh
# An implied energy price comes from three numbers rounded to cents, so it may be 1.5 cents off either way.
_IMPLIED_SPREAD = 0.03
_NOISE = 1e-9  # $/MWh, of floating-point sums
_ON_PRICES: dict[str, Severity] = {
    "hours_complete": "error",
    "days_whole": "warning",
    "components_complete": "error",
    "components_add_up": "error",
    "energy_uniform": "error",
    "price_outliers": "warning",
}


def check_posted(posted: Posted) -> list[Check]:
    prices, iso = posted.prices, posted.iso
    checks = [_check("hours_real", "error", posted.misplaced, "No hour is invented or repeated.")]
    if prices.empty:
        return checks + [not_run(name, severity, "no price has an hour") for name, severity in _ON_PRICES.items()]
    checks += [
        _check("hours_complete", "error", _missing_hours(prices, iso), "No hour is missing."),
        _check("days_whole", "warning", _partial_days(prices, iso), "The first and last days are whole."),
        _check("components_complete", "error", _missing_components(posted), "No price lacks a component."),
    ]
    if posted.energy_is_given and prices[NUMBERS].notna().all(axis=1).any():
        checks.append(_check("components_add_up", "error", _wrong_sums(prices, iso), "Components add up to the price."))
    else:
        checks.append(not_run("components_add_up", "error", "the file does not give every component"))
    if prices.groupby("interval_start")["energy"].count().max() > 1:
        uneven = _uneven_energy(posted)
        strict = any(has_one_energy_price(iso, start.tz_convert(CLOCKS[iso]).date()) for start in uneven)
        severity: Severity = "warning" if uneven and not strict else "error"
        checks.append(_check("energy_uniform", severity, [*uneven.values()], "Energy has one price in each hour."))
    else:
        checks.append(not_run("energy_uniform", "error", "no hour has an energy price at two locations"))
    if (far := outliers(prices, iso)) is None:
        return [*checks, not_run("price_outliers", "warning", "there are too few prices to compare")]
    return [*checks, _check("price_outliers", "warning", far, "No price is far from the others of its day or hour.")]


def _check(name: str, severity: Severity, faults: list[str], otherwise: str) -> Check:
    more = [f"And {len(faults) - _SHOWN:,} more."] if len(faults) > _SHOWN else []
    return Check(name, severity, not faults, " ".join(faults[:_SHOWN] + more) or otherwise)


def _missing_hours(prices: pd.DataFrame, iso: str) -> list[str]:
    """A location is due from the first to the last day on which it appears, since nodes come and go."""
    starts = prices["interval_start"]
    spans = starts.groupby(prices["location"], observed=True).agg(["min", "max"])
    due_from, due_until = day_starts(spans["min"], iso), day_starts(spans["max"], iso, 1)
    # A download that is cut in mid-day may be cut in mid-hour too.
    if due_from.min() < starts.min():
        due_from = due_from.clip(lower=starts.min() + HOUR)
    if due_until.max() > starts.max() + HOUR:
        due_until = due_until.clip(upper=starts.max())
    marks = [(due_from - HOUR)[due_from < spans["min"]], due_until[due_until > spans["max"]]]
    hours = pd.concat([prices[KEY], *(mark.rename("interval_start").reset_index() for mark in marks if len(mark))])
    hours = hours.sort_values(KEY)
    hours["next"] = hours.groupby("location", observed=True)["interval_start"].shift(-1)
    gaps = hours[hours["next"] - hours["interval_start"] > HOUR]
    faults = []
    for (before, after), names in gaps.groupby(["interval_start", "next"])["location"].agg(list).items():
        first, last = hour_name(before + HOUR, iso), hour_name(after - HOUR, iso)
        where = "every location" if len(names) == len(spans) > 1 else listed(names, "and", most=3)
        span = _either_hour(before + HOUR, iso) if first == last else f"{first} to {last}"
        faults.append(f"{span} is missing at {where}.")
    return faults or _empty_days(starts, iso)


def _either_hour(start: pd.Timestamp, iso: str) -> str:
    """A NYISO file with one 01:00 on the day that has two does not say which it is."""
    local = start.tz_convert(CLOCKS[iso])
    if iso == "nyiso" and local.hour in ((local - HOUR).hour, (local + HOUR).hour):
        return f"One of the two hours that begin at {local:%Y-%m-%d %H:%M} (hours 2 and 3)"
    return hour_name(start, iso)


def _empty_days(starts: pd.Series, iso: str) -> list[str]:
    """Days that no location spans."""
    days = pd.DatetimeIndex(starts.unique()).tz_convert(CLOCKS[iso]).tz_localize(None).normalize()
    return [f"{day:%Y-%m-%d} is missing." for day in pd.date_range(days.min(), days.max()).difference(days)]


def _partial_days(prices: pd.DataFrame, iso: str) -> list[str]:
    ends = prices["interval_start"].agg(["min", "max"])
    faults = []
    if day_starts(ends, iso)["min"] < ends["min"]:
        faults.append(f"The first day begins only with {hour_name(ends['min'], iso)}.")
    if day_starts(ends, iso, 1)["max"] > ends["max"] + HOUR:
        faults.append(f"The last day ends already with {hour_name(ends['max'], iso)}.")
    return faults


def _first_of(wrong: pd.DataFrame, iso: str) -> str:
    others = f" and {len(wrong) - 1:,} more" if len(wrong) > 1 else ""
    return f"{wrong['location'].iloc[0]} in {hour_name(wrong['interval_start'].iloc[0], iso)}{others}"


def _missing_components(posted: Posted) -> list[str]:
    """A component that the whole file lacks was not asked for, and is no fault."""
    prices = posted.prices
    given = [name for name in NUMBERS if prices[name].notna().any() and (name != "energy" or posted.energy_is_given)]
    lacking = {name: prices[prices[name].isna()] for name in given}
    return [f"There is no {name} at {_first_of(rows, posted.iso)}." for name, rows in lacking.items() if len(rows)]


def _wrong_sums(prices: pd.DataFrame, iso: str) -> list[str]:
    tolerance = max(sum(_rounding(prices[name].dropna().to_numpy()) for name in NUMBERS), _LEAST_TOLERANCE)
    sums = prices.assign(total=prices[NUMBERS[1:]].sum(axis=1, skipna=False))
    wrong = sums[(sums["lmp"] - sums["total"]).abs() > tolerance + _NOISE]
    if wrong.empty:
        return []
    first = wrong.iloc[0]
    return [f"They give {first['total']:.5f} for a price of {first['lmp']:.5f} at {_first_of(wrong, iso)}."]


def _rounding(values: np.ndarray) -> float:
    """How far rounding may have moved these numbers: half a cent at most, and nothing if all are zero."""
    decimals = (count for count in range(2, 7) if np.abs(values - values.round(count)).max() < _NOISE)
    return 0.5 * 10.0 ** -next(decimals, 7) if values.any() else 0.0


def _uneven_energy(posted: Posted) -> dict[pd.Timestamp, str]:
    prices = posted.prices.dropna(subset="energy")
    by_hour = prices.groupby("interval_start")["energy"]
    tolerance = _LEAST_TOLERANCE if posted.energy_is_given else _IMPLIED_SPREAD
    uneven = by_hour.max() - by_hour.min() > tolerance + _NOISE
    lowest, highest = (prices.loc[rows[uneven]].itertuples() for rows in (by_hour.idxmin(), by_hour.idxmax()))
    return {
        low.interval_start: f"In {hour_name(low.interval_start, posted.iso)} energy is {low.energy:.3f} at"
        f" {low.location} and {high.energy:.3f} at {high.location}."
        for low, high in zip(lowest, highest, strict=True)
    }
