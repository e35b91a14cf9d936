"""What sets the four ISOs' prices apart, whichever way a file is going."""

from datetime import date

# The clock by which each counts hours and operating days.
CLOCKS = {
    "miso": "Etc/GMT+5",
    "nyiso": "America/New_York",
    "caiso": "America/Los_Angeles",
    "pjm": "America/New_York",
}
_EXTENDED_MARKET_FROM = date(2026, 5, 1)


def has_one_energy_price(iso: str, day: date) -> bool:
    """In CAISO's extended day-ahead market each balancing area has its own."""
    return iso != "caiso" or day < _EXTENDED_MARKET_FROM
