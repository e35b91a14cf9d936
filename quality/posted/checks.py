"""The checks that apply to prices posted by someone else."""

import numpy as np
import pandas as pd

from quality.posted.coverage import missing_periods, partial_days
from quality.posted.isos import has_one_energy_price
from quality.posted.outliers import outliers
from quality.posted.prices import NUMBERS, Posted, Series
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
    prices, series, period = posted.prices, posted.series, posted.series.period
    checks = [_check("hours_real", "error", posted.misplaced, f"No {period} is invented or repeated.")]
    if prices.empty:  # every row is misplaced, so that check has failed
        return checks + [not_run(name, severity, f"no price has an {period}") for name, severity in _ON_PRICES.items()]
    checks += [
        _check("hours_complete", "error", missing_periods(prices, series), f"No {period} is missing."),
        _check("days_whole", "warning", partial_days(prices, series), "The first and last days are whole."),
        _check("components_complete", "error", _missing_components(posted), "No price or component is missing."),
    ]
    if posted.energy_is_given and prices[NUMBERS].notna().all(axis=1).any():
        checks.append(
            _check("components_add_up", "error", _wrong_sums(prices, series), "Components add up to the price.")
        )
    else:
        checks.append(not_run("components_add_up", "error", "the file does not give every component"))
    if prices.groupby("interval_start")["energy"].count().max() > 1:
        uneven = _uneven_energy(posted)
        strict = any(has_one_energy_price(series.iso, start.tz_convert(series.time_zone).date()) for start in uneven)
        severity: Severity = "warning" if uneven and not strict else "error"
        checks.append(_check("energy_uniform", severity, [*uneven.values()], f"Energy has one price an {period}."))
    else:
        checks.append(not_run("energy_uniform", "error", f"no {period} has an energy price at two locations"))
    if (far := outliers(prices, series)) is None:
        return [*checks, not_run("price_outliers", "warning", "there are too few prices to compare")]
    return [*checks, _check("price_outliers", "warning", far, "No price is far from the others of its day or hour.")]


def _check(name: str, severity: Severity, faults: list[str], otherwise: str) -> Check:
    more = [f"And {len(faults) - _SHOWN:,} more."] if len(faults) > _SHOWN else []
    return Check(name, severity, not faults, " ".join(faults[:_SHOWN] + more) or otherwise)


def _first_of(wrong: pd.DataFrame, series: Series) -> str:
    others = f" and {len(wrong) - 1:,} more" if len(wrong) > 1 else ""
    return f"{wrong['location'].iloc[0]} in {series.name(wrong['interval_start'].iloc[0])}{others}"


def _missing_components(posted: Posted) -> list[str]:
    """A component that the whole file lacks was not asked for, and is no fault. The price itself is always due."""
    prices = posted.prices
    given = [
        name for name in NUMBERS[1:] if prices[name].notna().any() and (name != "energy" or posted.energy_is_given)
    ]
    lacking = {name: prices[prices[name].isna()] for name in ["lmp", *given]}
    return [f"There is no {name} at {_first_of(rows, posted.series)}." for name, rows in lacking.items() if len(rows)]


def _wrong_sums(prices: pd.DataFrame, series: Series) -> list[str]:
    tolerance = max(sum(_rounding(prices[name].dropna().to_numpy()) for name in NUMBERS), _LEAST_TOLERANCE)
    sums = prices.assign(total=prices[NUMBERS[1:]].sum(axis=1, skipna=False))
    wrong = sums[(sums["lmp"] - sums["total"]).abs() > tolerance + _NOISE]
    if wrong.empty:
        return []
    first = wrong.iloc[0]
    return [f"They give {first['total']:.5f} for a price of {first['lmp']:.5f} at {_first_of(wrong, series)}."]


def _rounding(values: np.ndarray) -> float:
    """How far rounding may have moved these numbers: half a cent at most, and nothing if all are zero."""
    decimals = (count for count in range(2, 7) if np.abs(values - values.round(count)).max() < _NOISE)
    return 0.5 * 10.0 ** -next(decimals, 7) if values.any() else 0.0


def _uneven_energy(posted: Posted) -> dict[pd.Timestamp, str]:
    prices = posted.prices.dropna(subset="energy")
    by_hour = prices.groupby("interval_start")["energy"]
    tolerance = _LEAST_TOLERANCE if posted.energy_is_exact else _IMPLIED_SPREAD
    uneven = by_hour.max() - by_hour.min() > tolerance + _NOISE
    lowest, highest = (prices.loc[rows[uneven]].itertuples() for rows in (by_hour.idxmin(), by_hour.idxmax()))
    return {
        low.interval_start: f"In {posted.series.name(low.interval_start)} energy is {low.energy:.3f} at"
        f" {low.location} and {high.energy:.3f} at {high.location}."
        for low, high in zip(lowest, highest, strict=True)
    }
