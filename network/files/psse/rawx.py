"""RAWX, the JSON form of version 35. Its rows are put in the order of RAW records, and then read as those."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from inputs.errors import Fault
from inputs.limits import MAX_BRANCHES, MAX_BUSES
from network.files.psse.fields import LAYOUTS, field_places
from network.files.psse.lines import EMPTY, QUOTE, Line
from network.files.psse.records import RawFile, Substation
from network.files.source import Source

_VERSION = 35
_EXPORT_AGAIN = "Export the case again as RAWX, version 35."
_PLACES = {layout: field_places(layout, _VERSION) for layout in LAYOUTS}
# RAWX's names for RAW's fields, where they are not merely in lower case.
_RENAMED = {
    "I": "ibus", "J": "jbus", "K": "kbus", "STATUS": "stat", "R": "rpu", "X": "xpu", "B": "bpu", "ID": "machid",
    "NI": "inode", "NJ": "jnode",
}  # fmt: skip
# RAW's names, which would be passed over and leave a default in their place.
_LOOKALIKES = {
    "status": "stat", "st": "stat", "r": "rpu", "b": "bpu", "ratea": "rate1", "rateb": "rate2", "ratec": "rate3",
    "rata1": "wdg1rate1",
}  # fmt: skip
_ONE_LINE = {
    "bus": ("bus",),
    "load": ("load",),
    "fixshunt": ("fixed shunt",),
    "swshunt": ("switched shunt",),
    "generator": ("generator", "machine"),
    "acline": ("branch",),
    "sysswd": ("system switching device",),
    "facts": ("facts", "series facts"),
}  # by table: its section, then any other layout of the same line


@dataclass(frozen=True)
class _Row:
    number: int
    cells: dict[str, Any]

    def line(self, *layouts: str, suffix: str = "") -> Line:
        """`suffix` tells apart the windings, pairs of windings or converters that share the row."""
        places = {name: place for layout in layouts for name, place in _PLACES[layout].items()}
        fields = [EMPTY] * (max(places.values()) + 1)
        for name, place in places.items():
            key = name.lower() + suffix if suffix else _RENAMED.get(name, name.lower())
            fields[place] = self.text(f"wdg{suffix}{name.lower()}" if suffix and "RATE" in name else key)
        return Line(self.number, fields)

    def text(self, key: str) -> str:
        value = self.cells.get(key)
        text = "" if value is None else str(value).strip()
        return QUOTE + text if text.startswith((QUOTE, EMPTY)) else text or EMPTY


@dataclass(frozen=True)
class _Tables(Source):
    """Numbers the rows of all tables as if they were lines, and names the table and row in a message."""

    labels: list[str] = field(default_factory=list)

    def fault(self, problem: str, remedy: str, where: int | str | None = None, column: str | None = None) -> Fault:
        label = where if where is None or isinstance(where, str) else self.labels[where]
        return super().fault(problem, remedy, label, column and _RENAMED.get(column, column.lower()))

    def rows(self, network: dict[str, Any], name: str) -> list[_Row]:
        table = network.get(name) or {"fields": []}
        names, data = (table.get("fields"), table.get("data") or []) if isinstance(table, dict) else (None, None)
        if not isinstance(names, list) or not isinstance(data, list):
            self.refuse("The table needs a list of fields and a list of data.", _EXPORT_AGAIN, name)
        data = [data] if data and not any(isinstance(row, list) for row in data) else data  # a table of one row
        self.limit(len(data), MAX_BUSES if name == "bus" else MAX_BRANCHES, f"{name} rows")
        names, rows = [str(each).strip().lower() for each in names], []
        if len(set(names)) < len(names):
            self.refuse("The table has a field twice.", "Keep one.", name)
        for typed in (each for each in names if _LOOKALIKES.get(each, each) not in names):
            self.refuse(f"RAWX has no field {typed}.", f"Did you mean {_LOOKALIKES[typed]}?", name)
        for count, row in enumerate(data, 1):
            self.labels.append(f"{name} {count}")
            if not isinstance(row, list) or len(row) > len(names):
                problem = f"This is not a row of at most {len(names)} values, one for each field."
                self.refuse(problem, "Look for a value that is split in two.", self.labels[-1])
            rows.append(_Row(len(self.labels) - 1, dict(zip(names, row, strict=False))))
        return rows


def read_rawx(plain: Source) -> RawFile:
    source, document = _Tables(plain.path), plain.json(_EXPORT_AGAIN)
    network = _lower_keys(_lower_keys(document).get("network"))
    if not (caseid := source.rows(network, "caseid")):
        source.refuse("This JSON is not a RAWX case: it has no network with a caseid.", _EXPORT_AGAIN)
    if (version := caseid[0].text("rev").partition(".")[0]) not in (str(_VERSION), EMPTY):
        source.refuse(f"This is RAWX version {version[:20]}, which is not read.", _EXPORT_AGAIN, "caseid", "rev")

    def grouped(table: str, key: str) -> dict[str, list[_Row]]:
        groups = defaultdict(list)
        for row in source.rows(network, table):
            groups[row.text(key)].append(row)
        return groups

    sections = {
        layouts[0]: [[row.line(*layouts)] for row in source.rows(network, table)]
        for table, layouts in _ONE_LINE.items()
    }
    sections["transformer"] = [_transformer(row) for row in source.rows(network, "transformer")]
    for table, section, converter, ends in (
        ("twotermdc", "two-terminal dc", "converter", "ri"),
        ("vscdc", "vsc dc", "vsc converter", "12"),
    ):
        sections[section] = [
            [row.line(section), *(row.line(converter, suffix=end) for end in ends)]
            for row in source.rows(network, table)
        ]
    converters = grouped("ntermdcconv", "name")
    sections["multi-terminal dc"] = [
        _multi_terminal(row, converters.pop(row.text("name"), [])) for row in source.rows(network, "ntermdc")
    ]
    sections["impedance correction"] = [_correction(*each) for each in grouped("impcor", "itable").items()]
    parts = {"node": "subnode", "node switch": "subswd", "terminal": "subterm"}
    members = {layout: grouped(table, "isub") for layout, table in parts.items()}
    substations = [
        Substation(
            row.line("substation"),
            *([each.line(layout) for each in members[layout].pop(row.text("isub"), [])] for layout in parts),
        )
        for row in source.rows(network, "sub")
    ]
    return RawFile(source, _VERSION, caseid[0].line("header"), sections, substations)


def _lower_keys(entries: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in entries.items()} if isinstance(entries, dict) else {}


def _transformer(row: _Row) -> list[Line]:
    pairs = [row.line(pair, suffix=pair.replace("-", "_")).fields[-3:] for pair in ("1-2", "2-3", "3-1")]
    windings = "12" if row.text("kbus") in (EMPTY, "0", "0.0") else "123"
    impedances = Line(row.number, [cell for pair in pairs for cell in pair])
    return [row.line("transformer"), impedances, *(row.line("winding", suffix=each) for each in windings)]


def _multi_terminal(row: _Row, converters: list[_Row]) -> list[Line]:
    head = _Row(row.number, row.cells | {"nconv": len(converters)}).line("multi-terminal dc")
    return [head, *(each.line("multi-terminal converter") for each in converters)]


def _correction(table: str, points: list[_Row]) -> list[Line]:
    first, *others = (Line(row.number, [row.text(key) for key in ("tap", "refact", "imfact")]) for row in points)
    return [Line(first.number, [table, *first.fields]), *others]
