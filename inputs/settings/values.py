"""Readers of one setting's value. Each raises ValueError with what the value should be.

Not pydantic, which reads `mip_gap = true` as 1.0 or, in strict mode, refuses `fast_start = "yes"`.
"""

import math
import re
import zoneinfo
from collections.abc import Callable
from datetime import time
from urllib.parse import urlsplit

from inputs.spelling import FLAGS, clean_name, listed, matching_keyword, nearest

Reader = Callable[[object], object]
REFERENCES = ("load", "scheduled_load", "slack")


def text(value: object) -> str:
    name = clean_name(str(value))
    if isinstance(value, bool | list | dict) or not name:
        raise ValueError("Give a name, in quotes.")
    return name


def keyword(*choices: str) -> Reader:
    def read(value: object) -> str:
        if isinstance(value, str) and (choice := matching_keyword(value, choices)):
            return choice
        raise ValueError(f"Use {listed(choices)}.")

    return read


def names(value: object) -> tuple[str, ...]:
    """A list, or names in one text with commas between them."""
    given = value.split(",") if isinstance(value, str) else value
    if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
        raise ValueError('Give a list of names in quotes, such as ["offers_plausible", "unserved_demand"].')
    return tuple(dict.fromkeys(name for name in map(clean_name, given) if name.lower() not in ("", "none")))


def flag(value: object) -> bool:
    try:
        return FLAGS[clean_name(str(value)).lower()]
    except KeyError:
        raise ValueError("Use true or false.") from None


def number(low: float, high: float, whole: bool = False) -> Reader:
    def read(value: object) -> float:
        try:
            found = float(str(value))
        except ValueError:
            found = math.nan
        if not low <= found <= high or (whole and not found.is_integer()):
            kind = "whole number" if whole else "number"
            raise ValueError(f"Give a {kind} from {low:.10g} to {high:.10g}, with no unit or thousands separator.")
        return int(found) if whole else found

    return read


def minutes(step: int, most: int) -> Reader:
    def read(value: object) -> int:
        if re.fullmatch(r"[0-9]{1,4}(\.0*)?", str(value).strip()) and float(str(value)) in range(0, most + 1, step):
            return int(float(str(value)))
        raise ValueError(f"Give minutes from 0 to {most}, in steps of {step}.")

    return read


def share_or_no_cap(value: object) -> object:
    if str(value).strip().lower() in ("inf", "none", "no cap"):
        return math.inf
    try:
        return number(0, 1)(value)
    except ValueError:
        raise ValueError('Give a share of max_mw from 0 to 1, or "none" for no cap.') from None


def reference(value: object) -> str:
    name = text(value)
    spelt = re.sub(r"[ -]", "_", name.lower())
    return spelt if spelt in REFERENCES else name


def time_zone(value: object) -> str:
    name = str(value).strip().replace(" ", "_")
    if re.fullmatch(r"(?i)(gmt|utc)[+-]0*[1-9].*", name):
        raise ValueError("Use an IANA name. Their signs are reversed: five hours behind UTC is Etc/GMT+5.")
    if re.fullmatch(r"UTC|[A-Z][a-z]+(/[A-Z][a-z]+(_[A-Z][a-z]+)*)+|Etc/GMT[+-]\d+", name):
        try:  # the usual spellings are tried first, since listing all the zones is slow
            return zoneinfo.ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            pass
    zones = {zone.lower(): zone for zone in zoneinfo.available_timezones() - {"localtime", "Factory"}}
    if name.lower() in zones:
        return zones[name.lower()]
    raise ValueError(f"Use an IANA name, such as {nearest(name, zones.values()) or 'America/New_York'}.")


def time_of_day(value: object) -> time:
    match = re.fullmatch(r"(\d{1,2})(?::([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", str(value).strip().lower())
    if match and (match[2] or match[3]):
        hour, minute = int(match[1]), int(match[2] or 0)
        if match[3] and 1 <= hour <= 12:
            return time(hour % 12 + 12 * (match[3] == "p"), minute)
        if not match[3] and hour < 24:
            return time(hour, minute)
    raise ValueError('Give hours and minutes, such as "13:30".')


def web_address(value: object) -> str | None:
    address = str(value).strip()
    if address and not (re.fullmatch(r"(?i)https?://\S+", address) and urlsplit(address).hostname):
        raise ValueError("Give an address that begins with http:// or https://.")
    return address or None


def code_page(value: object) -> str:
    name = str(value).strip()
    try:
        if b"a,1\n".decode(name) == "a,1\n":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError("Name a code page, such as cp1251 or cp932. UTF-8 and UTF-16 need no setting.")


def decimal_mark(value: object) -> str:
    if value not in (".", ","):
        raise ValueError('Use "." or ",".')
    return str(value)
