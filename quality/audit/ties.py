"""Where the optimum leaves a choice, equal offers share the dispatch and identical limits share the shadow price."""

import numpy as np
import pandas as pd

from quality.audit.cases import Cases, caused_by, dispatched
from quality.audit.day import Day, hours_of, matching, positions
from quality.audit.findings import MW_TOLERANCE, PRICE_TOLERANCE, Findings
from quality.audit.limits import ratings_mw
from quality.audit.markets import filled_mw
from quality.audit.offers import Offers, is_storage, used_mw
from quality.audit.places import Hour

_SAME_MW = 1e-7


def equal_offer_findings(day: Day, offers: Offers, room: dict[str, np.ndarray], are_linked: bool = True) -> Findings:
    """No step is fuller than an equal one at its location, if the first could give way and the second take over.

    Unless the periods `are_linked`, each one's room already allows for the ramp out of it.
    """
    tied = ["hour", "location", "side", "price"]
    steps = pd.concat([_resource_steps(day, offers, room, are_linked), _bid_steps(day)])
    steps = steps.groupby([*tied, "name", "kind"], as_index=False).agg(
        {"mw": "sum", "width_mw": "sum", "may_fall": "all", "may_rise": "all"}
    )
    steps = steps[steps["width_mw"] > 0]
    givers, takers = (
        steps[steps[may]].assign(share=(steps["mw"] + margin_mw) / steps["width_mw"]).sort_values("share")
        for may, margin_mw in (("may_fall", -MW_TOLERANCE), ("may_rise", MW_TOLERANCE))
    )
    pairs = givers.drop_duplicates(tied, keep="last").merge(
        takers.drop_duplicates(tied), on=tied, suffixes=("", "_low")
    )
    for pair in pairs[pairs["share"] > pairs["share_low"]].itertuples():
        yield (
            f"at one price in hour {pair.hour + 1}, {pair.name} clears {pair.mw:.2f} of {pair.width_mw:g} MW "
            f"and {pair.name_low} {pair.mw_low:.2f} of {pair.width_mw_low:g}"
        )


def _resource_steps(day: Day, offers: Offers, room: dict[str, np.ndarray], are_linked: bool) -> pd.DataFrame:
    def has_room(limits: tuple[str, ...], next_ramp: str) -> np.ndarray:
        next_mw = np.vstack([room[next_ramp][1:], np.full(len(day.resources), np.inf)])
        next_mw = np.where(are_linked, next_mw, np.inf)
        return np.min([next_mw, *(room[limit] for limit in limits)], axis=0) > MW_TOLERANCE

    may_rise = has_room(("offered maximum", "ramp_up_mw", "startup_mw", "shutdown_mw"), "ramp_down_mw")
    may_rise &= room["max_energy_mwh"][-1] > MW_TOLERANCE
    may_fall = has_room(("minimum", "ramp_down_mw", "output with its GHG attributions"), "ramp_up_mw")
    inputs = day.inputs
    named = [inputs.constraint_terms["location"], inputs.controlled_flows["location"], inputs.contingencies["resource"]]
    stands_apart = is_storage(day) | day.resources.isin(np.concatenate([each.unique() for each in named]))
    steps = offers.steps[(day.committed & ~stands_apart)[offers.steps["hour"], offers.steps["resource"]]]
    unit_hour = steps["hour"], steps["resource"]
    return steps[["hour", "price"]].assign(
        location=inputs.resources["location"].to_numpy(object)[steps["resource"]],
        side="sells",
        name=day.resources[steps["resource"]],
        kind="resource",
        mw=used_mw(steps, day.output_mw),
        width_mw=steps["end_mw"] - steps["start_mw"],
        may_fall=may_fall[unit_hour],
        may_rise=may_rise[unit_hour],
    )


def _bid_steps(day: Day) -> pd.DataFrame:
    bids = day.inputs.bids
    taken_mw, left_mw = filled_mw(bids, "bid", matching(bids, day.priced.cleared_bids, "bid")["mw"].to_numpy(float))
    sells, buys = (bids["sink"] == "").to_numpy(), (bids["source"] == "").to_numpy()
    steps = pd.DataFrame(
        {"hour": hours_of(bids), "price": bids["price"].to_numpy(float), "name": bids["bid"].to_numpy(object)}
        | {"location": np.where(sells, bids["source"], bids["sink"]), "side": np.where(sells, "sells", "buys")}
        | {"kind": "bid", "mw": taken_mw, "width_mw": taken_mw + left_mw, "may_fall": True, "may_rise": True}
    )
    return steps[(sells | buys) & steps["price"].notna()]


def identical_limit_findings(day: Day, hours: list[Hour], cases: Cases) -> Findings:
    """Two branches' limits are identical if they have the same room, and take the same flow from a random schedule."""
    rows, names = day.priced.binding_constraints, cases.branches
    rows = rows.assign(branch=positions(names, rows["constraint_name"]), case=rows["contingency"].fillna(""))
    rows = rows[rows["branch"] >= 0]
    columns = ["shadow_price", "ex_ante_shadow_price"]
    # An element at its shortage cost has a violation to share among its cases, which can tell twins apart.
    dearest = np.max([day.table(rows, "constraint_name", names, column) for column in columns], axis=0)
    is_capped = dearest > day.inputs.settings.transmission_shortage_cost - PRICE_TOLERANCE
    normal_mw, emergency_mw = (ratings_mw(day, hours, column) for column in ("normal_mw", "emergency_mw"))
    probe_mw = np.random.default_rng(0).uniform(-1000, 1000, len(day.locations)) * day.is_published
    for number, in_hour in rows.groupby(hours_of(rows)):
        hour = hours[number]
        state = dispatched(hour)
        probed = state + caused_by(hour, probe_mw)
        for case, own in in_hour.groupby("case"):
            after, probed_after = cases.after(hour, case, state), cases.after(hour, case, probed)
            if after is None or probed_after is None:
                continue
            rating_mw = (normal_mw if case in ("", *cases.deployed) else emergency_mw)[number]
            room_mw = rating_mw - abs(after.branches)
            response_mw = (probed_after.branches - after.branches) * np.sign(after.branches)
            prices = np.zeros((len(names), len(columns)))
            np.add.at(prices, own["branch"], own[columns].to_numpy(float))
            for branch in own["branch"][~is_capped[number, own["branch"]]]:
                same = np.flatnonzero((abs(response_mw - response_mw[branch]) < _SAME_MW) & ~is_capped[number])
                same = same[abs(room_mw[same] - room_mw[branch]) < _SAME_MW]
                for twin in same[(prices[branch] - prices[same] > PRICE_TOLERANCE).any(axis=1)]:
                    yield f"in hour {number + 1}, {names[branch]} has a higher shadow price than its twin {names[twin]}"
