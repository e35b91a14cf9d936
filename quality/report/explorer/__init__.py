"""The part of a day's page that answers back: the map, the search, and the explanation of any price."""

from quality.report.blocks import Section, Widget
from quality.report.day import ReviewedDay
from quality.report.explorer.drawing import drawing
from quality.report.explorer.reasons import reasons
from quality.report.packing import packed


def explorer(day: ReviewedDay, command: str) -> Section:
    """`command` is the `dayahead explain` of this revision, less its period and location."""
    lmp = day.prices["lmp"]
    period, location = _first_look(day)
    data = {
        "names": lmp.index.tolist(),
        "types": day.location_types[lmp.index].tolist(),
        "word": "interval" if day.is_real_time else "hour",
        "clock": day.views["periods"].sort_values("hour")["interval_start"].dt.strftime("%H:%M").tolist(),
        "parts": {"lmp": "Price"} | day.components,
        "prices": {part: packed(day.prices[part].T, 2) for part in ("lmp", *day.components)},
        "first": {"period": period, "location": location},
        "command": command,
        "map": drawing(day),
        **reasons(day),
    }
    return Section("map", "Map" if data["map"] else "Any price", "", (Widget("explorer", data),))


def _first_look(day: ReviewedDay) -> tuple[int, int]:
    """The positions of the period in which prices lie furthest apart, and of the dearest hub or bus then."""
    lmp = day.prices["lmp"]
    period = int(lmp.std().fillna(0).round(6).to_numpy().argmax())
    among = day.aggregates if len(day.aggregates) else lmp.index
    return period, int(lmp.index.get_loc(lmp.iloc[:, period][among].fillna(0).idxmax()))
