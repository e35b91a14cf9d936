"""The four components of a price, each with its causes, in words and small tables."""

from publication.display.text import number, shortened, table
from publication.explain.causes import NEGLIGIBLE
from publication.explain.phrases import DECIMALS, MOST_ROWS, adding_up, parts, period, price, say
from publication.lookup import Row

_SHORTAGES = {
    "unserved": "{mw} MW of demand is unserved, which prices energy at the value of lost load, {price}.",
    "surplus": "{mw} MW of supply cannot be used, which prices energy at minus the surplus cost, {price}.",
    "reserve": "The reserve requirement {name} is {mw} MW short, so its demand curve prices it at {price}.",
}


def _energy(facts: Row) -> list[str]:
    text = f"Energy, {parts(facts)['energy']}, is the cost of one more MW at the reference."
    offers = sorted(facts["marginal_offers"], key=lambda offer: _elsewhere(offer, facts))
    if not offers:
        return say(
            f"{text} No offer is partly used in this {period(facts)}: demand ends on a break point, or a ramp,"
            f" storage or reserves carry the price over from another {period(facts)} or product."
        )
    text += " These offers are partly used, and so set the prices."
    if any(_elsewhere(offer, facts) for offer in offers):
        text += " Those marked * sit where energy has another price."
    if any(offer["idle"] for offer in offers):
        text += " An idle unit is not scheduled: its MW and its offer are those of the pricing solve."
    rows = []
    for offer in offers:
        name = f"{offer['name']} *" if _elsewhere(offer, facts) else offer["name"]
        kind = "idle unit" if offer["idle"] else offer["kind"]
        amounts = number(offer["mw"], 1), price(offer["price"]), price(offer["lmp"])
        rows.append((name, kind, offer["location"] or "", *amounts))
    return say(text) + shortened(["marginal", "kind", "at", "MW", "offer", "price there"], rows, MOST_ROWS, 3)


def _causes(facts: Row) -> list[str]:
    """For each marginal offer that is more than a plain step, a sum that ends in the price where it sits."""
    offers = [offer for offer in facts["marginal_offers"] if offer["causes"] or offer["commitment_costs"]]
    offers.sort(key=lambda offer: (offer["name"] != facts["location"], _elsewhere(offer, facts)))
    lines = []
    for offer in offers[:MOST_ROWS]:
        amounts = _offer_parts(offer) | {cause["words"]: cause["amount"] for cause in offer["causes"]}
        rows = zip(adding_up([*amounts.values()], offer["lmp"]), amounts, strict=True)
        lines.append(f"At {offer['name']}, the price of {price(offer['lmp'])} is made of:")
        lines += [f"  {amount:>12}  {words}" for amount, words in rows]
    return lines + ([f"And {len(offers) - MOST_ROWS:,} more, in --json."] if len(offers) > MOST_ROWS else [])


def _offer_parts(offer: Row) -> dict[str, float]:
    if not (costs := offer["commitment_costs"]):
        return {"its bid" if offer["kind"] == "bid" else "its offer": offer["price"]}
    amounts = {
        "its energy offer, averaged over its fast-start output": offer["price"] - sum(costs.values()),
        "its minimum-generation cost, spread over its fast-start output": costs["min_gen"],
        "its start-up cost, spread over its fast-start output": costs["startup"],
    }
    return {words: amount for words, amount in amounts.items() if abs(amount) > NEGLIGIBLE}


def _shortages(facts: Row) -> list[str]:
    """An exceeded limit is shown with congestion."""
    sentences = (
        _SHORTAGES[row["kind"]].format(name=row["name"], mw=number(row["mw"], 1), price=price(row["price"]))
        for row in facts["shortages"]
        if row["kind"] in _SHORTAGES
    )
    return say(" ".join(sentences))


def _elsewhere(offer: Row, facts: Row) -> bool:
    return bool(offer["energy"] is not None and abs(offer["energy"] - facts["energy"]) > NEGLIGIBLE)


def _congestion(facts: Row) -> list[str]:
    constraints, total = facts["constraints"], parts(facts)["congestion"]
    acting = [row for row in constraints if abs(row["congestion"]) > NEGLIGIBLE]
    other = abs(facts["other_congestion"]) > 10**-DECIMALS
    if not acting and not other:
        names = ", ".join(sorted({row["constraint_name"] for row in constraints})[:MOST_ROWS])
        why = f"a MW here does not load the constraints that bind ({names})" if names else "no constraint binds"
        return say(f"Congestion is zero: {why} in this {period(facts)}.")
    shown, rest = acting[:MOST_ROWS], acting[MOST_ROWS:]
    rows = [_constraint_cells(row) for row in shown]
    amounts = [row["congestion"] for row in shown]
    if rest:
        rows.append([f"{len(rest)} others", *[""] * 5])
        amounts.append(sum(row["congestion"] for row in rest))
    if other:
        rows.append(["not from a constraint", *[""] * 5])
        amounts.append(facts["other_congestion"])
    up, down = sum(amount for amount in amounts if amount > 0), -sum(amount for amount in amounts if amount < 0)
    for row, amount, text in zip(rows, amounts, adding_up(amounts, float(total.replace(",", ""))), strict=True):
        row += [text, f"{abs(amount) / (up + down):.0%}"]
    header = ["constraint", "contingency", "flow MW", "limit MW", "shift factor", "shadow price", "adds", "share"]
    lines = say(
        f"Congestion, {total}, is what the binding constraints add: for each, minus its shift factor times its shadow"
        " price. A positive shift factor means that a MW injected here loads the constraint."
    ) + table(header, rows, 2)
    if up and down:
        lines += say(f"They offset: {price(up)} up and {price(down)} down. A share is of the two sizes together.")
    if exceeded := sorted({row["constraint_name"] for row in shown if row["violation_mw"] > 1e-6}):
        lines += say(f"Exceeded, and so priced at the shortage cost: {', '.join(exceeded)}.")
    return lines


def _constraint_cells(row: Row) -> list[str]:
    amounts = number(row["flow_mw"], 1), number(row["limit_mw"], 1), number(row["shift_factor"], 5)
    return [row["constraint_name"], row["contingency"] or "base case", *amounts, price(row["shadow_price"])]


def _loss(facts: Row) -> list[str]:
    if facts["losses"] == "none":
        return say("Loss is zero: this market leaves losses out, so the delivery factor is 1.")
    if facts["losses"] == "average":
        return say("Loss is zero: this market adds average losses to demand, so the delivery factor is 1.")
    if facts["delivery_factor"] is None:
        return say(f"Loss is {parts(facts)['loss']}: it is in proportion to the energy price, which is zero.")
    factor = number(facts["delivery_factor"], 6)
    source = f" It is that of {facts['loss_from']}." if facts["loss_from"] else ""
    return say(
        f"Loss, {parts(facts)['loss']}, is (delivery factor - 1) times energy. The delivery factor is {factor}: a MW"
        f" injected here brings that much to the reference.{source}"
    )


def _ghg(facts: Row) -> list[str]:
    if abs(facts["ghg"]) <= NEGLIGIBLE:
        return []
    area = facts["ghg_area"]
    awards = [row for row in facts["ghg_awards"] if area in (None, row["ghg_area"])]
    rows = [(row["resource"], row["ghg_area"], number(row["mw"], 1), price(row["price"])) for row in awards]
    return say(
        f"GHG, {parts(facts)['ghg']}, is the cost of covering one more MW of import into"
        f" {area or 'the regulation area'} with output attributed from outside it."
    ) + (shortened(["attributed", "to", "MW", "paid"], rows, MOST_ROWS, 2) if rows else [])


COMPONENT_SECTIONS = (_energy, _causes, _shortages, _congestion, _loss, _ghg)
