"""The network of RTS-GMLC as a MATPOWER file.

It is built from the source tables, since the MATPOWER file that comes with them has no emergency ratings.
"""

import pandas as pd

from inputs.importers.rts_gmlc.source import SourceTable

_BUS_TYPES = {"PQ": 1, "PV": 2, "Ref": 3}
_BASE_MVA = 100


def network_text(bus: SourceTable, gen: SourceTable, branch: SourceTable, dc_branch: SourceTable) -> str:
    buses = set(bus.keys("Bus ID"))
    kind = bus.one_of("Bus Type", _BUS_TYPES, "PQ, PV or Ref").map(_BUS_TYPES)
    # Only machines with a reactive range hold a voltage.
    gen = gen.where(gen.number("QMax MVAR") > gen.number("QMin MVAR"))
    rating_mw = dc_branch.number("MW Load")
    matrices = {
        "bus": [
            bus.number("Bus ID"),
            kind,
            *map(bus.number, ("MW Load", "MVAR Load", "MW Shunt G", "MVAR Shunt B", "Area", "V Mag", "V Angle")),
            *map(bus.number, ("BaseKV", "Zone")),
            *(1.05, 0.95),
        ],
        "gen": [
            gen.one_of("Bus ID", buses, "a bus"),
            *map(gen.number, ("MW Inj", "MVAR Inj", "QMax MVAR", "QMin MVAR", "V Setpoint p.u.")),
            *(_BASE_MVA, 1),
            *map(gen.number, ("PMax MW", "PMin MW")),
        ],
        "branch": [
            *(branch.one_of(end, buses, "a bus") for end in ("From Bus", "To Bus")),
            *map(branch.number, ("R", "X", "B", "Cont Rating", "LTE Rating", "STE Rating", "Tr Ratio")),
            *(0, 1, -360, 360),
        ],
        "dcline": [
            *(dc_branch.one_of(end, buses, "a bus") for end in ("From Bus", "To Bus")),
            *(1, 0, 0, 0, 0, 1, 1, -rating_mw, rating_mw, 0, 0, 0, 0, 0, 0),
        ],
    }
    heading = (
        "function mpc = network\n% RTS-GMLC, from data of DOE/NREL/ALLIANCE.\n"
        f"mpc.version = '2';\nmpc.baseMVA = {_BASE_MVA};\n"
    )
    return heading + "".join(_matrix(name, columns) for name, columns in matrices.items())


def _matrix(name: str, columns: list[pd.Series | float]) -> str:
    rows = pd.DataFrame(dict(enumerate(columns)))
    body = rows.to_csv(sep="\t", header=False, index=False, float_format="%.10g", lineterminator=";\n")
    return f"mpc.{name} = [\n{body}];\n"
