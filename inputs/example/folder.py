"""Write the example market: the tables common to all three tariffs, those of one, and the days around today."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from inputs.example import days
from inputs.example.grid import example_grid
from inputs.importers.writing import add_day, add_measurements, by_hour, origin_of, start_market
from inputs.layout import REAL_TIME
from inputs.settings import read_settings
from inputs.settings.holding import HOLD_ON_LINES

DAYS_EACH_WAY = 7

_TABLES = Path(__file__).parent / "tables"
_ORIGIN = "dayahead demo --rules "


@dataclass(frozen=True)
class Example:
    """The days around today, by the market's clock, that the folder now has."""

    first: date
    tomorrow: date
    last: date


def example_rules(root: Path) -> str | None:
    """The tariff of the example in this folder, if it holds one."""
    origin = origin_of(root) or ""
    return origin.removeprefix(_ORIGIN) if origin.startswith(_ORIGIN) else None


def write_example(root: Path, rules: str, today: date | None = None) -> Example:
    """Write the market, or add the days that it lacks."""
    network, peak_load_mw, coordinates = example_grid()
    tables = _tables(rules)
    tables["buses.csv"] = coordinates.merge(tables["buses.csv"], how="left")
    readme = "\n".join((_TABLES / part / "README.md").read_text(encoding="utf-8") for part in ("common", rules))
    toml = (_TABLES / rules / "market.toml").read_text(encoding="utf-8") + HOLD_ON_LINES
    start_market(root, _ORIGIN + rules, {"market.toml": toml, "README.md": readme, "network.json": network, **tables})

    settings = read_settings(root)
    zone = settings.time_zone
    today = today or pd.Timestamp.now(zone).date()
    window = [today + timedelta(days=offset) for offset in range(-DAYS_EACH_WAY, DAYS_EACH_WAY + 1)]
    members = pd.read_csv(_TABLES / "common" / "members.csv", dtype=str)
    zone_of_bus = members[members["location"].str.endswith("_ZONE")].set_index("bus")["location"]
    capacity_mw = tables["resources.csv"].set_index("resource")["max_mw"].astype(float)

    if rules == "nyiso":
        for day in pd.date_range(window[0] - timedelta(days=settings.loop_flow_days + 1), window[-3]).date:
            add_measurements(root / "loop_flows", day, days.loop_flow(day, zone))
    for day in window:
        week_before = day - timedelta(days=7)
        estimate = by_hour(days.bus_load(peak_load_mw, week_before, zone), "bus", "load_mw")
        add_measurements(root / "state_estimator", week_before, estimate)
        zone_load = days.bus_load(peak_load_mw, day, zone).T.groupby(zone_of_bus).sum().T.round(1)
        weather = days.availability(capacity_mw, day, zone)
        add_day(root, day, {"demand.csv": _demand(zone_load, "hour"), "availability.csv": weather})
        if day == today - timedelta(days=1):
            actual = {
                "demand.csv": _demand(days.actual_demand(zone_load, day), "interval"),
                "availability.csv": days.actual_availability(weather, day, zone),
            }
            add_day(root, day, actual, REAL_TIME)
    return Example(window[0], today + timedelta(days=1), window[-1])


def _demand(zone_mw: pd.DataFrame, period: str) -> pd.DataFrame:
    rows = by_hour(zone_mw, "location", "mw", period)
    return rows.assign(participant=rows["location"].str.removesuffix("_ZONE").str.title() + " Utility")


def _tables(rules: str) -> dict[str, pd.DataFrame]:
    """A tariff's rows follow the common ones of the same table."""
    paths = [path for part in ("common", rules) for path in sorted((_TABLES / part).glob("*.csv"))]
    return {
        name: pd.concat(pd.read_csv(path, dtype=str) for path in paths if path.name == name)
        for name in dict.fromkeys(path.name for path in paths)
    }
