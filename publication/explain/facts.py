"""Everything that the published database holds about one price, in the form that `explain --json` prints."""

from datetime import date
from math import isfinite
from pathlib import Path

from inputs.clock import INTERVALS_PER_HOUR
from inputs.errors import Fault, InputError
from inputs.spelling import quoted
from publication.explain.causes import NEGLIGIBLE, marginal_offers, shortages
from publication.lookup import THIS, Revision, Row, find_revision
from publication.store import reading
from publication.store.schema import COMPONENTS

_NOW = f"{THIS} AND hour = $hour"
_OWN_COLUMNS = "* EXCLUDE (operating_day, revision, hour)"
_MOST_OFFSET = 2.0  # constraints whose sizes come to more than this many times their sum have no shares of it


def explain(
    root: Path, day: date, hour: int, location: str, revision: int | None = None, real_time: bool = False
) -> Row:
    """In real time, `hour` numbers the five-minute intervals."""
    with reading(root, real_time) as db:
        found = find_revision(db, day, revision)
        found.check_hour(hour)
        place = found.location(location)
        location = place["location"]
        at = {"hour": hour, "location": location}
        [price] = found.rows(f"FROM history.prices WHERE {_NOW} AND location = $location", **at)
        if not all(price[name] is not None and isfinite(price[name]) for name in ("lmp", *COMPONENTS)):
            problem = f"The price at {quoted(location)} in {found.period} {hour} is not a number."
            raise InputError(Fault("--location", problem, "The day's failed checks say where else that is so."))
        parts = f"SELECT lmp, {', '.join(COMPONENTS)}"
        [ex_ante] = found.rows(f"{parts} FROM history.ex_ante_prices WHERE {_NOW} AND location = $location", **at)
        constraints = _constraints(found, hour, location, price["congestion"])
        stand_ins = _stand_ins(found, hour, place)
        source = found.location([location, *(row["location"] for row in stand_ins if row["why"] != "dead_bus")][-1])
        [surplus] = found.rows(f"SELECT surplus_mw, surplus_charge FROM stored.hourly_totals WHERE {_NOW}", hour=hour)
        daily = f"SELECT cost, revenue, payment FROM stored.make_whole WHERE {THIS} AND resource = $location"
        make_whole = found.rows(daily, location=location)
        return {
            "market": found.settings["name"],
            **price,
            **(_in_real_time(found, hour, location) if real_time else {}),
            "priced_from": stand_ins,
            "area": source["area"],
            "marginal_offers": marginal_offers(found, hour),
            "shortages": shortages(found, hour),
            "constraints": constraints,
            "other_congestion": price["congestion"] - sum(row["congestion"] for row in constraints),
            "losses": found.settings["losses"],
            "delivery_factor": _delivery_factor(found, hour, price),
            "loss_from": place["loss_from"],
            "ghg_area": source["ghg_area"],
            "ghg_awards": _in_hour(found, "ghg_awards", hour, "mw > 1e-6", "mw DESC") if price["ghg"] else [],
            "ex_ante": ex_ante,
            "pricing_adjustment": price["lmp"] - ex_ante["lmp"],
            "fast_start": _in_hour(found, "fast_start_prices", hour, "true", "adjusted_price DESC"),
            "surplus": surplus,
            "make_whole": make_whole[0] if make_whole else None,
            "weight_rule": source["weight_rule"],
            "weights": _weights(found, hour, source["location"]),
            "failed_checks": found.rows(
                f"SELECT name, severity, detail FROM stored.checks WHERE {THIS} AND NOT passed ORDER BY severity, name"
            ),
        }


def _in_real_time(found: Revision, interval: int, location: str) -> Row:
    """The interval's hour, and the location's other prices then. One that it lacks is None."""
    hour, quarter = ((interval - 1) // length + 1 for length in (INTERVALS_PER_HOUR, 3))
    settled_against = found.record["day_ahead_revision"]
    query = f"""SELECT
        (SELECT lmp FROM history.rt_quarter_prices WHERE {THIS} AND quarter = $quarter AND location = $location)
            AS quarter_lmp,
        (SELECT lmp FROM stored.day_ahead_prices
            WHERE operating_day = $day AND revision = $against AND hour = $hour AND location = $location)
            AS day_ahead_lmp,
        (SELECT ramps_relaxed FROM stored.hourly_totals WHERE {THIS} AND hour = $interval) AS ramps_relaxed"""
    [others] = found.rows(
        query, hour=hour, quarter=quarter, interval=interval, location=location, against=settled_against
    )
    return {"hour": hour, "interval": interval, "day_ahead_revision": settled_against, **others}


def _in_hour(found: Revision, table: str, hour: int, condition: str, order: str) -> list[Row]:
    query = f"SELECT {_OWN_COLUMNS} FROM stored.{table} WHERE {_NOW} AND {condition} ORDER BY {order}, 1"
    return found.rows(query, hour=hour)


def _stand_ins(found: Revision, hour: int, place: Row) -> list[Row]:
    """The locations from which this one takes its price, one after the other, each with why."""
    dead = {row["bus"]: row["priced_as"] for row in _in_hour(found, "dead_buses", hour, "true", "bus")}
    links = {"sits_at": place["sits_at"], "priced_as": place["priced_as"], "dead_bus": dead.get(place["location"])}
    for why, name in links.items():
        if name:
            # The stand-in of a dead bus may be a star point or the like, which is not a location.
            further = [] if why == "dead_bus" else _stand_ins(found, hour, found.location(name))
            return [{"location": name, "why": why}, *further]
    return []


def _constraints(found: Revision, hour: int, location: str, congestion: float) -> list[Row]:
    """Each binding constraint with what it adds to the price, largest first."""
    query = f"""SELECT b.constraint_name, b.contingency, shift_factor, shadow_price, flow_mw, limit_mw, violation_mw,
            0 - shift_factor * shadow_price AS congestion
        FROM (FROM stored.binding_constraints WHERE {_NOW} AND (shadow_price <> 0 OR violation_mw > 0)) b
        JOIN (FROM history.shift_factors WHERE {_NOW} AND location = $location) s
            ON s.constraint_name = b.constraint_name AND s.contingency IS NOT DISTINCT FROM b.contingency
        ORDER BY abs(congestion) DESC, 1, 2"""
    constraints = found.rows(query, hour=hour, location=location)
    gross = sum(abs(row["congestion"]) for row in constraints)
    has_shares = abs(congestion) > NEGLIGIBLE and gross <= _MOST_OFFSET * abs(congestion)
    for row in constraints:
        row["share"] = row["congestion"] / congestion if has_shares else None
        row["gross_share"] = abs(row["congestion"]) / gross if gross > NEGLIGIBLE else None
    return constraints


def _delivery_factor(found: Revision, hour: int, price: Row) -> float | None:
    """A bus's own. For any other location, the one that its loss component implies."""
    query = f"SELECT delivery_factor FROM stored.delivery_factors WHERE {_NOW} AND bus = $bus"
    if own := found.rows(query, hour=hour, bus=price["location"]):
        return float(own[0]["delivery_factor"])
    return 1 + price["loss"] / price["energy"] if abs(price["energy"]) > NEGLIGIBLE else None


def _weights(found: Revision, hour: int, location: str) -> list[Row]:
    query = f"""SELECT bus, weight, source_day, p.lmp
        FROM (FROM stored.weights WHERE {_NOW} AND location = $location)
        LEFT JOIN (FROM stored.prices WHERE {_NOW}) p ON p.location = bus
        ORDER BY weight DESC, bus"""
    return found.rows(query, hour=hour, location=location)
