"""The units that may stand beside a number or a column's name."""

import re

CURRENCY = r"(?:us ?\$|ca?\$|[$€£¥]|usd|cad|eur|gbp)"
_SPELLINGS = {
    "MW": {"mw", "mwh"},  # over one hour they are the same
    "MW/h": {"mw", "mw/h"},
    "MWh": {"mwh"},
    "$": {"$", "$/start"},
    "$/h": {"$", "$/h"},
    "$/MWh": {"$", "$/mwh", "$/mw", "$/mw/h"},
    "h": {"h"},
    "starts": {"starts", "starts/day", "/day"},
    "degrees": {"degrees", "deg", "°"},
    "share": {"pu", "share", "fraction"},
}


def is_unit(text: str, unit: str) -> bool:
    """Whether `text` is a way to write a schema's unit."""
    plain = re.sub(CURRENCY, "$", text.lower()).replace(" per ", "/")
    plain = re.sub(r"h(ou)?rs?\b", "h", re.sub(r"[\s.()\[\]]", "", plain))
    return plain in _SPELLINGS.get(unit, ())
