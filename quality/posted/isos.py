"""What sets the ISOs' prices apart, whichever way a file is going."""

from datetime import date

DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"
# The clock by which each ISO with a layout of its own counts hours and operating days.
CLOCKS = {
    "miso": "Etc/GMT+5",
    "nyiso": "America/New_York",
    "caiso": "America/Los_Angeles",
    "pjm": "America/New_York",
}
# With those whose prices come only through gridstatus.
TIME_ZONES = CLOCKS | {
    "ercot": "America/Chicago",
    "spp": "America/Chicago",
    "isone": "America/New_York",
    "ieso": "Etc/GMT+5",
}
OTHER = "other"  # stands for the ISO where nothing names it
_EXTENDED_MARKET_FROM = date(2026, 5, 1)


def has_one_energy_price(iso: str, day: date) -> bool:
    """In CAISO's extended market each balancing area has its own, and SPP's files may cover several areas."""
    return day < _EXTENDED_MARKET_FROM if iso == "caiso" else iso not in ("spp", OTHER)
