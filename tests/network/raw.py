"""One small network as a PSS/E RAW file, in any version and unit codes."""

import numpy as np


def raw_text(version, cw=1, cz=1):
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

    sections = {
        "system-wide": ["GENERAL, THRSHZ=0.0001"] if new else None,
        "bus": [f"{bus}, 'BUS {bus}', {kv[bus]}, {3 if bus == 1 else 1}, 1, 1, 1, 1.0, 0.0 / a remark" for bus in kv],
        "load": ["4, '1', 1, 1, 1, 50, 10, 2, 0, 3, 0", "5, '1', 0, 1, 1, 99, 0"],
        "fixed shunt": ["3, '1', 1, 1.5, 20"],
        "generator": ["1, '1', 60, 0, 99, -99, 1.02, 0" + ", 0" * (version == 35) + ", 100, 0, 1, 0, 0, 1, 1"],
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
    }
    parts = [f"0, 100.0, {version}, 0, 1, 60.0 / made up", "A title", ""]
    for name, records in sections.items():
        parts += [] if records is None else [*records, f"0 / END OF {name.upper()} DATA"]
    return "\n".join([*parts, "Q", ""])
