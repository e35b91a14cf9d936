"""Made-up load, weather and loop flow. Each day is seeded by its date, so it is the same whenever it is written."""

from datetime import date

import numpy as np
import pandas as pd

from inputs.clock import INTERVALS_PER_HOUR, interval_starts
from inputs.importers.writing import by_hour, interpolated

# Load in percent of the day's peak by clock hour, from midnight.
_HOMES = np.array([60, 56, 54, 53, 54, 59, 70, 79, 79, 76, 75, 75, 76, 77, 80, 85, 92, 98, 100, 98, 93, 85, 75, 66])
_WORKS = np.array([66, 64, 63, 63, 65, 70, 79, 88, 94, 97, 99, 100, 99, 100, 100, 99, 97, 94, 90, 85, 80, 76, 72, 68])
_WEEKEND_WORKS = 0.88
TRIPPED = "EAST_CC"


def bus_load(peak_mw: pd.Series, day: date, time_zone: str) -> pd.DataFrame:
    """[hour x bus]. Each bus has its own mix of homes and works, so a zone's weights move through the day."""
    clock, random = _clock_hours(day, time_zone), _random(day, "load")
    homes_share = np.random.default_rng(0).uniform(0.2, 0.9, len(peak_mw))
    works = _WORKS / 100 * (_WEEKEND_WORKS if day.weekday() >= 5 else 1)
    shape = np.outer(_HOMES[clock] / 100, homes_share) + np.outer(works[clock], 1 - homes_share)
    noise = random.uniform(0.97, 1.02) * random.uniform(0.99, 1.01, shape.shape)
    return pd.DataFrame(shape * noise * peak_mw.to_numpy(), columns=peak_mw.index).round(2)


def availability(capacity_mw: pd.Series, day: date, time_zone: str) -> pd.DataFrame:
    """Hourly limits of the resources whose names end in _WIND or _SOLAR."""
    clock, random = _clock_hours(day, time_zone), _random(day, "weather")
    wind = random.uniform(0.5, 0.62) + 0.25 * np.cos((clock - random.uniform(1, 4)) * np.pi / 12)
    sun = random.uniform(0.75, 0.95) * np.sin((clock - 5.5) * np.pi / 13).clip(min=0) ** 1.5
    shares = {"WIND": wind, "SOLAR": sun}
    limits = {
        name: mw * shares[kind] * random.uniform(0.95, 1.05, len(clock))
        for name, mw in capacity_mw.items()
        if (kind := str(name).rpartition("_")[2]) in shares
    }
    return by_hour(pd.DataFrame(limits).round(1), "resource", "max_mw")


def loop_flow(day: date, time_zone: str) -> pd.DataFrame:
    """The neighbour's own trade from bus 119 to bus 120, which is heavier by day."""
    clock = _clock_hours(day, time_zone)
    mw = 120 * (_WORKS[clock] / 100 - 0.55) + _random(day, "loop flow").normal(0, 8, len(clock))
    return pd.DataFrame({"source": 119, "sink": 120, "hour": np.arange(1, len(clock) + 1), "mw": mw.round(1)})


def actual_demand(forecast_mw: pd.DataFrame, day: date) -> pd.DataFrame:
    """[interval x zone], from the forecast by hour. It strays from that by a percent or so, slowly."""
    expected_mw = interpolated(forecast_mw)
    return (expected_mw * (1 + _drift(_random(day, "actual load"), expected_mw.shape, 0.008))).round(1)


def actual_availability(forecast: pd.DataFrame, day: date, time_zone: str) -> pd.DataFrame:
    """The weather as it turned out, and a trip that keeps a unit off for the evening peak."""
    expected_mw = interpolated(forecast.pivot(index="hour", columns="resource", values="max_mw"))
    actual_mw = expected_mw * (1 + _drift(_random(day, "actual weather"), expected_mw.shape, 0.05))
    clock = _clock_hours(day, time_zone).repeat(INTERVALS_PER_HOUR)
    out = np.flatnonzero((clock >= 17) & (clock < 21))[4:] + 1  # from 17:20
    trip = pd.DataFrame({"resource": TRIPPED, "interval": out, "commitment": "off"})
    return pd.concat([by_hour(actual_mw.round(1), "resource", "max_mw", "interval"), trip])


def _drift(random: np.random.Generator, shape: tuple[int, int], size: float) -> np.ndarray:
    """Noise that changes over about two hours."""
    smooth = pd.DataFrame(random.normal(size=(shape[0] + 24, shape[1]))).rolling(24).mean().to_numpy()[24:]
    return size * smooth * 24**0.5


def _clock_hours(day: date, time_zone: str) -> np.ndarray:
    return interval_starts(day, time_zone).hour.to_numpy()


def _random(day: date, purpose: str) -> np.random.Generator:
    return np.random.default_rng([day.toordinal(), *purpose.encode()])
