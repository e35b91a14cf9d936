"""Who takes part in real time, and on what terms, as ordinary tables that the model and the audit both read."""

from dataclasses import replace

import numpy as np
import pandas as pd

from inputs.day import DayInputs
from inputs.errors import Fault, InputError
from inputs.real_time.day import INTERVALS_PER_HOUR, INTERVALS_PER_QUARTER, RealTimeInputs
from inputs.spelling import quoted

MIRROR = "_mirror"


def taking_part(inputs: RealTimeInputs, day_ahead_bids: pd.DataFrame) -> DayInputs:
    """No virtual bids and no daily limits. `day_ahead_bids` are the cleared ones, at which the others are fixed."""
    tables = inputs.tables
    bids = tables.bids[~tables.bids["virtual"].astype(bool)]
    is_given = ~np.isnan(_mw_of(bids, inputs.given_bids.assign(mw=0.0), 1))
    fixed = bids[~is_given].drop_duplicates(["bid", "hour"])
    fixed = fixed.assign(mw=np.nan_to_num(_mw_of(fixed, day_ahead_bids, INTERVALS_PER_HOUR)).clip(min=0), price=np.nan)
    tables = replace(
        tables,
        bids=pd.concat([bids[is_given], fixed]).sort_index(),
        resources=tables.resources.assign(max_energy_mwh=np.inf, max_starts=np.inf),
        storage=tables.storage.assign(final_mwh=0.0),
        constraints=_in_every_period(tables),
    )
    tables = _with_mirrors(inputs, tables, day_ahead_bids) if len(inputs.mirrors) else tables
    return replace(tables, bids=tables.bids.reset_index(drop=True))


def for_five_minutes(tables: DayInputs, quarter_bids: pd.DataFrame | None = None) -> DayInputs:
    """Each priced bid is fixed at what it cleared in its quarter, or without that at all its MW. Interties are free."""
    bids = tables.bids.drop_duplicates(["bid", "hour"], keep="last").reset_index(drop=True)
    if quarter_bids is not None:
        cleared_mw = np.nan_to_num(_mw_of(bids, quarter_bids, INTERVALS_PER_QUARTER)).clip(
            0, bids["mw"].to_numpy(float)
        )
        bids = bids.assign(mw=np.where(bids["price"].isna(), bids["mw"], cleared_mw))
    limits = tables.constraints
    is_intertie = limits["constraint"].isin(interties(tables))
    limits = limits.assign(min_mw=limits["min_mw"].mask(is_intertie, -np.inf))
    limits = limits.assign(max_mw=limits["max_mw"].mask(is_intertie, np.inf))
    return replace(tables, bids=bids.assign(price=np.nan), constraints=limits)


def interties(tables: DayInputs) -> list[str]:
    """The constraints that have only location terms."""
    terms = tables.constraint_terms
    return sorted({*terms["constraint"]} - {*terms.loc[terms["location"] == "", "constraint"]})


def _mw_of(bids: pd.DataFrame, cleared: pd.DataFrame, parts: int) -> np.ndarray:
    """For each row, the MW of its bid in `cleared`, whose periods are `parts` times as long. NaN where it has none."""
    wanted = pd.DataFrame({"bid": bids["bid"].astype(object), "hour": (bids["hour"].astype(int) - 1) // parts + 1})
    known = cleared[["bid", "hour", "mw"]].astype({"bid": object, "hour": int})
    return wanted.merge(known, how="left")["mw"].to_numpy(float)


def _in_every_period(tables: DayInputs) -> pd.DataFrame:
    """A constraint is without limits where it has no row, so that every run numbers the constraints alike."""
    rows = tables.constraints
    if rows.empty:
        return rows
    every = [rows["constraint"].unique(), range(1, len(tables.periods) + 1)]
    rows = rows.set_index(["constraint", "hour"]).reindex(pd.MultiIndex.from_product(every)).rename_axis(None, axis=1)
    cost = tables.settings.transmission_shortage_cost
    rows = rows.fillna({"min_mw": -np.inf, "max_mw": np.inf, "contingency": "", "shortage_cost": cost})
    return rows.reset_index(names=["constraint", "hour"])


def _with_mirrors(inputs: RealTimeInputs, tables: DayInputs, day_ahead_bids: pd.DataFrame) -> DayInputs:
    """The bid and its mirror each get a location, at the bid's own but in an area of its own. Their MW cancel there.

    Both are marked virtual, since they are neither load nor a source of supply.
    """
    bids, places, mirrors = tables.bids.copy(), [], []
    for mirror in inputs.mirrors.sort_values("bid").to_dict("records"):
        name, is_own = mirror["bid"], bids["bid"] == mirror["bid"]
        if not is_own.any():
            continue
        own = bids[is_own].drop_duplicates("hour")
        end, other = ("source", "sink") if own["source"].iloc[0] else ("sink", "source")
        location = own[end].iloc[0]
        if not (area := _area_of(inputs.day_ahead, location) or _area_of(tables, location)):
            problem = f"{quoted(name)} is scheduled at {quoted(location)}, which is in no area."
            raise InputError(Fault(mirror["file"], problem, "Give it one in buses.", int(mirror["row"]), "bid"))
        place = {"type": "mirror", "weights": "", "priced_as": location, "loss_from": ""}
        places += [
            place | {"location": name, "area": area},
            place | {"location": name + MIRROR, "area": mirror["area"]},
        ]
        bids.loc[is_own, [end, "virtual"]] = name, True
        mw = np.nan_to_num(_mw_of(own, day_ahead_bids, INTERVALS_PER_HOUR)).clip(min=0)
        mirrors.append(
            own.assign(bid=name + MIRROR, mw=mw, price=np.nan, virtual=True, **{end: "", other: name + MIRROR})
        )
    if not places:
        return tables
    locations = pd.DataFrame([*tables.locations.to_dict("records"), *places], columns=tables.locations.columns)
    return replace(tables, bids=pd.concat([bids, *mirrors]), locations=locations)


def _area_of(tables: DayInputs, name: str) -> str:
    """A location's own area, or that of what it stands on. Of several buses, the heaviest counts."""
    while len(own := tables.locations[tables.locations["location"] == name]) or name in {*tables.resources["resource"]}:
        if own.empty:
            name = tables.resources.set_index("resource")["location"][name]
        elif own["area"].iloc[0]:
            return own["area"].iloc[0]
        else:
            members = tables.members[tables.members["location"] == name]
            name = own["priced_as"].iloc[0] or members["bus"].iloc[members["weight"].fillna(0).argmax()]
    return next(iter(tables.buses.loc[tables.buses["bus"] == name, "area"]), "")
