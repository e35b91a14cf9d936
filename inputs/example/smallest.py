"""Write the market that `dayahead init` begins with: three buses, three resources and one load."""

from datetime import date
from pathlib import Path

import pandas as pd

from inputs.clock import interval_starts, parse_day
from inputs.importers.writing import add_day, start_market
from inputs.settings import SETTINGS_FILE, read_settings
from inputs.settings.holding import HOLD_ON_LINES

_FILES = Path(__file__).parent / "tables" / "smallest"
_MORNING_MW = (90, 85, 82, 80, 82, 90, 105, 120, 130, 135, 138, 140)  # by clock hour, from midnight
_DEMAND_MW = (*_MORNING_MW, 142, 145, 150, 160, 175, 190, 185, 170, 150, 130, 110, 98)


def write_smallest(root: Path) -> date:
    """Write the market, or add tomorrow to the one written before. Returns tomorrow."""
    files = {path.name: path.read_text(encoding="utf-8") for path in _FILES.iterdir()}
    files[SETTINGS_FILE] += HOLD_ON_LINES
    start_market(root, "dayahead init", files)
    zone = read_settings(root).time_zone
    day = parse_day("tomorrow", zone)
    mw = [_DEMAND_MW[hour] for hour in interval_starts(day, zone).hour]
    add_day(root, day, {"demand.csv": pd.DataFrame({"location": 3, "hour": range(1, len(mw) + 1), "mw": mw})})
    return day
