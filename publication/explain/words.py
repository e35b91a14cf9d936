"""The facts about a price, in plain words and small tables."""

import textwrap

from publication.display.text import number, shortened, table
from publication.explain.facts import NEGLIGIBLE
from publication.lookup import Row
from publication.store.schema import COMPONENTS

_DECIMALS = 4
_ROWS = 12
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
    parts = (_energy, _congestion, _loss, _ghg)
    sections = (_opening, _other_markets, *parts, _pricing_rules, _weights, _surplus, _make_whole, _checks)
    return "\n\n".join("\n".join(lines) for section in sections if (lines := section(facts)))


def _say(text: str) -> list[str]:
    return textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)


def _period(facts: Row) -> str:
    return "interval" if "interval" in facts else "hour"


def _price(value: float | None) -> str:
    return "" if value is None else number(value, _DECIMALS)


def _adding_up(values: list[float], total: float) -> list[str]:
    """The values as text, each within a unit of its last digit, such that they add up to the rounded total."""
    unit = 10**-_DECIMALS
    units = [round(value / unit) for value in values]
    short = round(total / unit) - sum(units)
    step = 1 if short > 0 else -1
    for index in sorted(range(len(values)), key=lambda i: step * (units[i] - values[i] / unit))[: abs(short)]:
        units[index] += step
    return [_price(count * unit) for count in units]


def _parts(facts: Row) -> dict[str, str]:
    return dict(zip(COMPONENTS, _adding_up([facts[name] for name in COMPONENTS], facts["lmp"]), strict=True))


def _opening(facts: Row) -> list[str]:
    text = (
        f"The price at {facts['location']} ({facts['location_type'].replace('_', ' ')}) is {number(facts['lmp'])} $/MWh"
        f" in {_period(facts)} {facts[_period(facts)]} of {facts['operating_day']}, from"
        f" {facts['interval_start']:%H:%M} (UTC{facts['interval_start']:%z}). This is revision {facts['revision']}."
    )
    if links := [_WHY[link["why"]].format(link["location"], period=_period(facts)) for link in facts["priced_from"]]:
        text += f" {facts['location']} {', which '.join(links)}."
    return [*_say(text), "", *table(["part", "$/MWh"], [*_parts(facts).items(), ("lmp", _price(facts["lmp"]))])]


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
    return _say(text)


def _energy(facts: Row) -> list[str]:
    text = f"Energy, {_parts(facts)['energy']}, is the cost of one more MW at the reference."
    offers = sorted(facts["marginal_offers"], key=lambda offer: _elsewhere(offer, facts))
    if not offers:
        return _say(
            f"{text} No offer is partly used in this {_period(facts)}: demand ends on a break point, or a ramp,"
            f" storage or reserves carry the price over from another {_period(facts)} or product."
        )
    text += " These offers are partly used, and so set the prices."
    if any(_elsewhere(offer, facts) for offer in offers):
        text += " Those marked * sit where energy has another price."
    if any(offer["idle"] for offer in offers):
        text += " An idle unit is not scheduled: its MW and its offer are those of the pricing solve."
    if any(offer["lmp"] is not None and abs(offer["lmp"] - offer["price"]) > 0.005 for offer in offers):
        text += " Where an offer differs from the price there, a ramp, storage, reserves or GHG make up the rest."
    rows = []
    for offer in offers:
        name = f"{offer['name']} *" if _elsewhere(offer, facts) else offer["name"]
        kind = "idle unit" if offer["idle"] else offer["kind"]
        amounts = number(offer["mw"], 1), _price(offer["price"]), _price(offer["lmp"])
        rows.append((name, kind, offer["location"] or "", *amounts))
    return _say(text) + shortened(["marginal", "kind", "at", "MW", "offer", "price there"], rows, _ROWS, 3)


def _elsewhere(offer: Row, facts: Row) -> bool:
    return bool(offer["energy"] is not None and abs(offer["energy"] - facts["energy"]) > NEGLIGIBLE)


def _congestion(facts: Row) -> list[str]:
    constraints, total = facts["constraints"], _parts(facts)["congestion"]
    acting = [row for row in constraints if abs(row["congestion"]) > NEGLIGIBLE]
    other = abs(facts["other_congestion"]) > 10**-_DECIMALS
    if not acting and not other:
        names = ", ".join(sorted({row["constraint_name"] for row in constraints})[:_ROWS])
        why = f"a MW here does not load the constraints that bind ({names})" if names else "no constraint binds"
        return _say(f"Congestion is zero: {why} in this {_period(facts)}.")
    shown, rest = acting[:_ROWS], acting[_ROWS:]
    rows = [_constraint_cells(row) for row in shown]
    amounts = [row["congestion"] for row in shown]
    if rest:
        rows.append([f"{len(rest)} others", *[""] * 5])
        amounts.append(sum(row["congestion"] for row in rest))
    if other:
        rows.append(["not from a constraint", *[""] * 5])
        amounts.append(facts["other_congestion"])
    for row, amount, text in zip(rows, amounts, _adding_up(amounts, float(total.replace(",", ""))), strict=True):
        row += [text, f"{amount / facts['congestion']:z.0%}" if abs(facts["congestion"]) > NEGLIGIBLE else ""]
    header = ["constraint", "contingency", "flow MW", "limit MW", "shift factor", "shadow price", "adds", "share"]
    lines = _say(
        f"Congestion, {total}, is what the binding constraints add: for each, minus its shift factor times its shadow"
        " price. A positive shift factor means that a MW injected here loads the constraint."
    ) + table(header, rows, 2)
    if exceeded := sorted({row["constraint_name"] for row in shown if row["violation_mw"] > 1e-6}):
        lines += _say(f"Exceeded, and so priced at the shortage cost: {', '.join(exceeded)}.")
    return lines


def _constraint_cells(row: Row) -> list[str]:
    amounts = number(row["flow_mw"], 1), number(row["limit_mw"], 1), number(row["shift_factor"], 5)
    return [row["constraint_name"], row["contingency"] or "base case", *amounts, _price(row["shadow_price"])]


def _loss(facts: Row) -> list[str]:
    if facts["losses"] == "none":
        return _say("Loss is zero: this market leaves losses out, so the delivery factor is 1.")
    if facts["losses"] == "average":
        return _say("Loss is zero: this market adds average losses to demand, so the delivery factor is 1.")
    if facts["delivery_factor"] is None:
        return _say(f"Loss is {_parts(facts)['loss']}: it is in proportion to the energy price, which is zero.")
    factor = number(facts["delivery_factor"], 6)
    source = f" It is that of {facts['loss_from']}." if facts["loss_from"] else ""
    return _say(
        f"Loss, {_parts(facts)['loss']}, is (delivery factor - 1) times energy. The delivery factor is {factor}: a MW"
        f" injected here brings that much to the reference.{source}"
    )


def _ghg(facts: Row) -> list[str]:
    if abs(facts["ghg"]) <= NEGLIGIBLE:
        return []
    area = facts["ghg_area"]
    awards = [row for row in facts["ghg_awards"] if area in (None, row["ghg_area"])]
    rows = [(row["resource"], row["ghg_area"], number(row["mw"], 1), _price(row["price"])) for row in awards]
    return _say(
        f"GHG, {_parts(facts)['ghg']}, is the cost of covering one more MW of import into"
        f" {area or 'the regulation area'} with output attributed from outside it."
    ) + (shortened(["attributed", "to", "MW", "paid"], rows, _ROWS, 2) if rows else [])


def _pricing_rules(facts: Row) -> list[str]:
    if abs(facts["pricing_adjustment"]) <= NEGLIGIBLE:
        return []
    text = (
        f"The ex ante price is {_price(facts['ex_ante']['lmp'])}. The rules on who may set the price move it by"
        f" {number(facts['pricing_adjustment'], _DECIMALS, '+')}, which the parts above include."
    )
    if not facts["fast_start"]:
        return _say(
            f"{text} No fast-start unit has an adjusted price in this {_period(facts)}, so that comes from a resource"
            f" that may not set the price, or from another {_period(facts)}."
        )
    setting = {offer["name"] for offer in facts["marginal_offers"] if offer["kind"] == "resource"}
    rows = []
    for unit in sorted(facts["fast_start"], key=lambda unit: (unit["resource"] not in setting, not unit["committed"])):
        state, marginal = "running" if unit["committed"] else "idle", "yes" if unit["resource"] in setting else ""
        rows.append((unit["resource"], state, marginal, _price(unit["adjusted_price"]), number(unit["up_to_mw"], 1)))
    text += " These fast-start units count from zero MW, at a price that includes their commitment costs."
    header = ["fast-start unit", "state", "marginal", "adjusted price", "up to MW"]
    return _say(text) + shortened(header, rows, _ROWS, 3)


def _weights(facts: Row) -> list[str]:
    weights = facts["weights"]
    if not weights:
        return []
    mean = sum(row["weight"] * row["lmp"] for row in weights)
    text = f"The weighted mean of the prices at its {len(weights):,} member buses is {_price(mean)}."
    text += f" {_WEIGHT_RULES[facts['weight_rule']]}"
    if facts["weight_rule"].endswith("_load"):
        day = weights[0]["source_day"]
        text += f", by the state estimate of {day}." if day else ", by the network model, for want of a state estimate."
    if abs(facts["lmp"] - mean) > 10**-_DECIMALS:
        text += (
            f" The price differs from that mean by {number(facts['lmp'] - mean, _DECIMALS, '+')} through what holds for"
            " this location itself: a limit on its schedules, a controlled flow, a borrowed delivery factor or, for a"
            " resource, its own contingency."
        )
    rows = [(row["bus"], number(row["weight"], 6), _price(row["lmp"])) for row in weights]
    return _say(text) + shortened(["bus", "weight", "lmp"], rows, _ROWS)


def _surplus(facts: Row) -> list[str]:
    surplus_mw, charge = facts["surplus"]["surplus_mw"], facts["surplus"]["surplus_charge"]
    if not surplus_mw or charge is None:
        return []
    return _say(
        f"Supply exceeds demand by {number(surplus_mw, 1)} MW in this hour. The surplus charge, {number(charge)} $, is"
        " kept apart from the residual loss payment."
    )


def _make_whole(facts: Row) -> list[str]:
    day = facts["make_whole"]
    if not day or not day["payment"]:
        return []
    return _say(
        f"In the day's economic hours, {facts['location']} has offered costs of {number(day['cost'])} $ and revenue of"
        f" {number(day['revenue'])} $. It is paid {number(day['payment'])} $ to make it whole, which is in no price."
    )


def _checks(facts: Row) -> list[str]:
    failed = [f"{check['name']} ({check['severity']})" for check in facts["failed_checks"]]
    return _say(f"Checks that failed on this day: {', '.join(failed)}.") if failed else []
