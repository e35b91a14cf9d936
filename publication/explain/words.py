"""The facts about a price, in plain words and small tables."""

from publication.display.text import number, shortened, table
from publication.explain.causes import NEGLIGIBLE
from publication.explain.components import COMPONENT_SECTIONS
from publication.explain.phrases import DECIMALS, MOST_ROWS, parts, period, price, say
from publication.lookup import Row

_WHY = {
    "sits_at": "sits at {}",
    "priced_as": "is priced as {}",
    "dead_bus": "has no path to any supply in this {period}, and takes the price of the nearest live bus, {}",
}
_WEIGHT_RULES = {
    "fixed": "The weights are fixed.",
    "equal": "The weights are equal.",
    "hourly_load": "A weight is the bus's share of the load in this clock hour",
    "daily_load": "A weight is the bus's share of the load over a whole day",
}


def describe(facts: Row) -> str:
    sections = (_opening, _other_markets, *COMPONENT_SECTIONS, _pricing_rules, _weights, _surplus, _make_whole, _checks)
    return "\n\n".join("\n".join(lines) for section in sections if (lines := section(facts)))


def _opening(facts: Row) -> list[str]:
    text = (
        f"The price at {facts['location']} ({facts['location_type'].replace('_', ' ')}) is {number(facts['lmp'])} $/MWh"
        f" in {period(facts)} {facts[period(facts)]} of {facts['operating_day']}, from"
        f" {facts['interval_start']:%H:%M} (UTC{facts['interval_start']:%z}). This is revision {facts['revision']}."
    )
    if links := [_WHY[link["why"]].format(link["location"], period=period(facts)) for link in facts["priced_from"]]:
        text += f" {facts['location']} {', which '.join(links)}."
    return [*say(text), "", *table(["part", "$/MWh"], [*parts(facts).items(), ("lmp", price(facts["lmp"]))])]


def _other_markets(facts: Row) -> list[str]:
    if "interval" not in facts:
        return []
    text = "This is the five-minute price."
    if facts["quarter_lmp"] is not None:
        text += f" The fifteen-minute price is {number(facts['quarter_lmp'])}."
    if (day_ahead := facts["day_ahead_lmp"]) is not None:
        spread = number(facts["lmp"] - day_ahead, sign="+")
        text += f" The day-ahead price of hour {facts['hour']} is {number(day_ahead)}, so the spread is {spread}."
    if facts["ramps_relaxed"]:
        text += " The price is from an execution that fell short, and the base points from one with ramps relaxed."
    return say(text)


def _pricing_rules(facts: Row) -> list[str]:
    if abs(facts["pricing_adjustment"]) <= NEGLIGIBLE:
        return []
    text = (
        f"The ex ante price is {price(facts['ex_ante']['lmp'])}. The rules on who may set the price move it by"
        f" {number(facts['pricing_adjustment'], DECIMALS, '+')}, which the parts above include."
    )
    if not facts["fast_start"]:
        return say(
            f"{text} No fast-start unit has an adjusted price in this {period(facts)}, so that comes from a resource"
            f" that may not set the price, or from another {period(facts)}."
        )
    setting = {offer["name"] for offer in facts["marginal_offers"] if offer["kind"] == "resource"}
    rows = []
    for unit in sorted(facts["fast_start"], key=lambda unit: (unit["resource"] not in setting, not unit["committed"])):
        state, marginal = "running" if unit["committed"] else "idle", "yes" if unit["resource"] in setting else ""
        rows.append((unit["resource"], state, marginal, price(unit["adjusted_price"]), number(unit["up_to_mw"], 1)))
    text += " These fast-start units count from zero MW, at a price that includes their commitment costs."
    header = ["fast-start unit", "state", "marginal", "adjusted price", "up to MW"]
    return say(text) + shortened(header, rows, MOST_ROWS, 3)


def _weights(facts: Row) -> list[str]:
    weights = facts["weights"]
    if not weights:
        return []
    mean = sum(row["weight"] * row["lmp"] for row in weights)
    text = f"The weighted mean of the prices at its {len(weights):,} member buses is {price(mean)}."
    text += f" {_WEIGHT_RULES[facts['weight_rule']]}"
    if facts["weight_rule"].endswith("_load"):
        day = weights[0]["source_day"]
        text += f", by the state estimate of {day}." if day else ", by the network model, for want of a state estimate."
    if abs(facts["lmp"] - mean) > 10**-DECIMALS:
        text += (
            f" The price differs from that mean by {number(facts['lmp'] - mean, DECIMALS, '+')} through what holds for"
            " this location itself: a limit on its schedules, a controlled flow, a borrowed delivery factor or, for a"
            " resource, its own contingency."
        )
    rows = [(row["bus"], number(row["weight"], 6), price(row["lmp"])) for row in weights]
    return say(text) + shortened(["bus", "weight", "lmp"], rows, MOST_ROWS)


def _surplus(facts: Row) -> list[str]:
    surplus_mw, charge = facts["surplus"]["surplus_mw"], facts["surplus"]["surplus_charge"]
    if not surplus_mw or charge is None:
        return []
    return say(
        f"Supply exceeds demand by {number(surplus_mw, 1)} MW in this hour. The surplus charge, {number(charge)} $, is"
        " kept apart from the residual loss payment."
    )


def _make_whole(facts: Row) -> list[str]:
    day = facts["make_whole"]
    if not day or not day["payment"]:
        return []
    return say(
        f"In the day's economic hours, {facts['location']} has offered costs of {number(day['cost'])} $ and revenue of"
        f" {number(day['revenue'])} $. It is paid {number(day['payment'])} $ to make it whole, which is in no price."
    )


def _checks(facts: Row) -> list[str]:
    failed = [f"{check['name']} ({check['severity']})" for check in facts["failed_checks"]]
    return say(f"Checks that failed on this day: {', '.join(failed)}.") if failed else []
