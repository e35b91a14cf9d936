"""The network model as the rest of the product sees it, whatever file it came from."""

from dataclasses import dataclass

import pandas as pd

from inputs.aliases import NO_ALIASES, Aliases


@dataclass(frozen=True)
class Grid:
    """Buses, branches and DC lines indexed by our own names, in the natural order of those whatever the file's order.

    Star points follow the other buses, and their windings the other branches.
    `from_bus` and `to_bus` are positions in `buses`. Impedances are per unit on `base_mva`, in MATPOWER's branch
    model: a pi section behind an ideal transformer at the from end.

    buses: base_kv, is_slack, load_mw, load_mvar, shunt_mw, shunt_mvar, voltage_pu (the set point, NaN where no
        generator holds one), min_mvar and max_mvar (the limits of its generators together, infinite for none),
        is_internal (a star point or the like, which is not a location), map_x and map_y (where the file draws it,
        often longitude and latitude but in any unit, with y upward; NaN where it does not say).
    branches: from_bus, to_bus, r_pu, x_pu (may be zero or negative), g_from_pu, b_from_pu, g_to_pu and b_to_pu (the
        two legs of the pi), tap (never 0), shift_deg, normal_mw and emergency_mw (infinite for none), in_service
        (false also when an end is out of service), is_switch (a coupler, which `contingencies = "all"` leaves out),
        transformer (the three-winding transformer of which it is a winding, named as its star point is, or "").
    dc_lines: from_bus, to_bus, min_mw, max_mw, contingency (the name of its trip: the line's own, with `_dc` added
        where a branch bears that too). Only those in service.
    notes: harmless oddities of the file, such as an ignored column.
    approximations: each element of the file that the market has no model of, and what stands in for it.
    aliases: the other names by which a table may call a bus or a branch.
    """

    base_mva: float
    buses: pd.DataFrame
    branches: pd.DataFrame
    dc_lines: pd.DataFrame
    notes: tuple[str, ...] = ()
    approximations: tuple[str, ...] = ()
    aliases: Aliases = NO_ALIASES
