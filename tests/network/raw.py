"""One small network as a PSS/E RAW file, in any version and unit codes."""

import json

import numpy as np


def raw_text(version, cw=1, cz=1, **more):
    """Lines 1-2 and 2-3, a transformer 1-3, three windings at 2, 4 and 5, and a DC line from 1 to 3."""
    new, kv = version >= 34, {1: 230, 2: 230, 3: 230, 4: 115, 5: 13.8}

    def line(start, end, x, status=1):
        ratings = "'name', 100, 110, 120" + ", 0" * 9 if new else "100, 110, 120"
        return f"{start}, {-end}, '1 ', 0.01, {x}, 0.02, {ratings}, 0, 0, 0, 0, {status}, 1, 0.0"

    def impedance(r, x):
        return {1: f"{r}, {x}, 200", 2: f"{2 * r}, {2 * x}, 200", 3: f"{2 * r * 200e6}, {2 * np.hypot(r, x)}, 200"}[cz]

    def winding(bus, ratio, angle=0):
        given = {1: f"{ratio}, 0", 2: f"{ratio * kv[bus]}, 0", 3: f"{ratio / 1.1}, {1.1 * kv[bus]}"}[cw]
        return f"{given}, {angle}, 90, 95, 0" + ", 0" * (9 * new + 1)

    def transformer(*buses):
        return f"{', '.join(map(str, buses))}, '1', {cw}, {cz}, 1, 0, 0, 2, 'T, one / two', 1"

    def bus_record(bus):
        shunt = "" if version > 30 else "1.5, 20, " if bus == 3 else "0, 0, "
        rest = "1, 1, 1, 1.0, 0.0" if version > 30 else "1, 1, 1.0, 0.0, 1"
        return f"{bus}, 'BUS {bus}', {kv[bus]}, {3 if bus == 1 else 1}, {shunt}{rest} / a remark"

    before_binit = {29: "1, 1.1, 0.9, 0", 30: "1, 1.1, 0.9, 0, 100", 31: "1, 1.1, 0.9, 0, 100"}
    controls = "'1', 1, 0, 1, 1.1, 0.9, 0, 0, 100" if version == 35 else "1, 0, 1, 1.1, 0.9, 0, 100"
    switched = [f"2, {before_binit.get(version, controls)}, ' ', 7, 1, 7"]
    sections = {
        "system-wide": ["GENERAL, THRSHZ=0.0001"] if new else None,
        "bus": [bus_record(bus) for bus in kv],
        "load": ["4, '1', 1, 1, 1, 50, 10, 2, 0, 3, 0", "5, '1', 0, 1, 1, 99, 0"],
        "fixed shunt": ["3, '1', 1, 1.5, 20"] if version > 30 else None,
        "generator": [
            "1, '1', 60, 0, 99, -99, 1.02, 0" + ", 0" * (version == 35) + ", 100, 0, 1, 0, 0, 1, 1, 100, 80, 10"
        ],
        "branch": [line(1, 2, 0.1), line(2, 3, 0.2), line(2, 3, 0.3, status=0)],
        "system switching device": [] if new else None,
        "transformer": [
            *(transformer(1, 3, 0), impedance(0.004, 0.08), winding(1, 1.05, 3), winding(3, 0.98)),
            transformer(2, 4, 5),
            ", ".join(impedance(0.002, x) for x in (0.1, 0.3, 0.26)) + ", 1.0, 0.0",
            *(winding(2, 1.02), winding(4, 1), winding(5, 1)),
        ],
        "area": [],
        "two-terminal dc": ["'DC', 1, 5, 40, 500", "1, 2, 90, 5", "3, 2, 90, 5"],
        "vsc dc": [],
        "switched shunt ": None if version > 30 else switched,
        "impedance correction": [],
        "multi-terminal dc": [],
        **{name: [] for name in ("multi-section line", "zone", "inter-area transfer", "owner", "facts")},
        "switched shunt": switched if version > 30 else None,
    }
    parts = [f"0, 100.0, {version}, 0, 1, 60.0 / made up", "A title", ""]
    for name, records in sections.items():
        parts += (
            []
            if records is None
            else [*records, *more.get(name.replace(" ", "_").replace("-", "_"), []), f"0 / END OF {name.upper()} DATA"]
        )
    return "\n".join([*parts, "Q", ""])


def rawx_text(**more):
    """The network of `raw_text`, with other tables if any are given."""
    line = {"rpu": 0.01, "bpu": 0.02, "ckt": "1 ", "name": "name", "rate1": 100, "rate2": 110, "rate3": 120}
    rated = {f"wdg{winding}rate{rate}": mw for winding in "123" for rate, mw in (("1", 90), ("2", 95))}
    two = {"ibus": 1, "jbus": 3, "kbus": 0, "r1_2": 0.004, "x1_2": 0.08, "windv1": 1.05, "ang1": 3, "windv2": 0.98}
    three = {"ibus": 2, "jbus": 4, "kbus": 5, "x1_2": 0.1, "x2_3": 0.3, "x3_1": 0.26, "windv1": 1.02}
    tables = {
        "bus": [
            {"ibus": bus, "name": f"BUS {bus}", "baskv": kv, "ide": 3 if bus == 1 else 1}
            for bus, kv in enumerate([230, 230, 230, 115, 13.8], 1)
        ],
        "load": [{"ibus": 4, "pl": 50, "ql": 10, "ip": 2, "yp": 3}, {"ibus": 5, "stat": 0, "pl": 99}],
        "fixshunt": [{"ibus": 3, "gl": 1.5, "bl": 20}],
        "swshunt": [{"ibus": 2, "binit": 7}],
        "generator": [{"ibus": 1, "machid": "1 ", "qt": 99, "qb": -99, "vs": 1.02, "pt": 80, "pb": 10}],
        "acline": [
            line | {"ibus": start, "jbus": end, "xpu": x, "stat": status}
            for start, end, x, status in ((1, 2, 0.1, 1), (2, 3, 0.2, 1), (2, 3, 0.3, 0))
        ],
        "transformer": [two | rated, three | rated | dict.fromkeys(("r1_2", "r2_3", "r3_1"), 0.002)],
        "twotermdc": [{"name": "DC", "mdc": 1, "setvl": 40, "vschd": 500, "ipr": 1, "ipi": 3}],
    }
    network = {"caseid": {"fields": ["ic", "sbase", "rev"], "data": [0, 100.0, 35]}}
    for name in (*tables, *more):
        rows = [*tables.get(name, []), *more.get(name, [])]
        fields = sorted({field for row in rows for field in row})
        network[name] = {"fields": fields, "data": [[row.get(field) for field in fields] for row in rows]}
    return json.dumps({"network": network})
