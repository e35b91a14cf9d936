const PART_COLOURS = { energy: "#b9c6dc", congestion: "#e8743b", loss: "#19a0a0", ghg: "#945ecf" };
const MOST_REASONS = 6;
const MOST_CAUSES = 3;
const HALF_CENT = 0.005;

// NaN if the page has no room for it. See reasons.py for the layout.
function shiftFactor(vectors, uses, location) {
  for (const [vector, offset] of uses) {
    const start = vectors.starts[vector];
    const found = vectors.location.subarray(start, vectors.starts[vector + 1]).indexOf(location);
    if (found >= 0) return vectors.factor[start + found] + offset;
  }
  return NaN;
}

// One price taken apart, as `dayahead explain` does it. `links` makes the names of locations and lines clickable.
function explanationOf(data, location, period, links) {
  const of = (values, place = location) => (place < 0 ? NaN : values[period * data.names.length + place]);
  const say = (...words) => element("p", {}, ...words);
  const heading = (words, amount, part) => {
    const made = element("h4", {}, element("span", {}, words), element("span", {}, amount));
    if (part) made.style.borderColor = PART_COLOURS[part];
    return made;
  };
  const { lmp, energy, congestion } = data.prices;

  function standIn() {
    const dead = data.dead[period].find((row) => row.bus === location);
    if (dead) return [say(`It has no path to any supply, and takes the price of the nearest live bus, ${dead.priced_as}.`)];
    if (data.sitsAt[location] >= 0) return [say("It sits at ", links.location(data.sitsAt[location]), ".")];
    return data.pricedAs[location] >= 0 ? [say("It is priced as ", links.location(data.pricedAs[location]), ".")] : [];
  }

  function whyEnergy() {
    const text = "The cost of one more MW at the reference. ";
    const isElsewhere = (offer) => Math.abs(of(energy, offer.location) - of(energy)) > HALF_CENT;
    const offers = [...data.offers[period]].sort((a, b) => isElsewhere(a) - isElsewhere(b));
    if (!offers.length) {
      const carried = `a ramp, storage or reserves carry the price over from another ${data.word} or product`;
      return [say(`${text}No offer is partly used: demand ends on a break point, or ${carried}.`)];
    }
    const rows = offers.slice(0, MOST_REASONS).map((offer) => {
      const kind = offer.idle ? "idle unit" : offer.kind === "resource" ? "" : offer.kind;
      const remarks = [kind, isElsewhere(offer) ? "in another area" : ""];
      const name = offer.location < 0 ? offer.name : links.location(offer.location, offer.name);
      const amounts = [shown(offer.mw, 1), shown(offer.price), shown(of(lmp, offer.location))];
      return [[name, element("small", {}, remarks.filter(Boolean).join("; "))], ...amounts];
    });
    const more = offers.length > rows.length ? [say("More are partly used: the command below lists them.")] : [];
    const ownFirst = [...offers].sort((a, b) => (b.location === location) - (a.location === location));
    const gaps = ownFirst.flatMap(whyApart).slice(0, MOST_CAUSES);
    const table = tableOf(["Marginal offer", "MW", "Offer", "Price there"], rows);
    return [say(`${text}These offers are partly used, and so set the prices.`), table, ...gaps, ...more];
  }

  // What a fast-start unit's offer is made of, and why an offer differs from the price where it sits.
  function whyApart({ name, price, causes, commitment_costs: costs }) {
    const said = [];
    if (costs && costs.startup + costs.min_gen >= HALF_CENT) {
      const parts = `${shown(costs.startup)} of start-up cost and ${shown(costs.min_gen)} of minimum-generation cost`;
      said.push(say(`The offer of ${name}, a fast-start unit, includes ${parts}.`));
    }
    const amounts = causes
      .filter(({ amount }) => Math.abs(amount) >= HALF_CENT)
      .map(({ amount, words }) => `${amount > 0 ? "plus" : "less"} ${shown(Math.abs(amount))} for ${words}`);
    if (amounts.length) said.push(say(`The price at ${name} is its offer of ${shown(price)}, ${amounts.join(", ")}.`));
    return said;
  }

  function whyCongestion() {
    const acting = data.binding[period]
      .map((row) => ({ ...row, factor: shiftFactor(data.vectors, row.uses, location) }))
      .map((row) => ({ ...row, adds: -row.factor * row.shadow_price }))
      .filter((row) => Math.abs(row.adds) >= HALF_CENT)
      .sort((a, b) => Math.abs(b.adds) - Math.abs(a.adds))
      .slice(0, MOST_REASONS);
    const rows = acting.map((row) => [
      [links.line(row.constraint_name), element("small", {}, caseOf(row), row.violation_mw > 0 ? ", exceeded" : "")],
      ...[shown(row.factor, 4), shown(row.shadow_price), shown(row.adds)],
    ]);
    const rest = of(congestion) - acting.reduce((sum, row) => sum + row.adds, 0);
    if (Math.abs(rest) > 2 * HALF_CENT) rows.push(["All else", "", "", shown(rest)]);
    if (rows.length) {
      const text = "Each binding constraint adds minus its shift factor times its shadow price.";
      return [say(text), tableOf(["Constraint", "Shift factor", "Shadow price", "Adds"], rows)];
    }
    return [say(data.binding[period].length ? "The constraints that bind add less than a cent." : "No constraint binds.")];
  }

  function whyLoss() {
    if (data.losses === "none") return [say("This market leaves losses out.")];
    if (data.losses === "average") return [say("This market adds average losses to demand.")];
    if (Number.isNaN(of(data.delivery))) return [say("It is in proportion to the energy price, which is zero.")];
    return [say(`A MW injected here brings ${shown(of(data.delivery), 4)} MW to the reference: the delivery factor.`)];
  }

  function whyGhg() {
    const text = "The cost of covering one more MW of import into the regulation area with attributed output.";
    return [say(of(data.prices.ghg) ? text : "No GHG cost falls here.")];
  }

  function remarks() {
    const { unserved_mw, surplus_mw } = data.shortfalls[period];
    const shortOfReserve = ({ requirement, shortfall_mw, price }) =>
      `The reserve requirement ${requirement} is ${shown(shortfall_mw, 1)} MW short, and priced at ${shown(price)}.`;
    const moved = of(data.adjustment);
    const rules = `The rules on who may set the price ${moved > 0 ? "raise" : "lower"} it by ${shown(Math.abs(moved))}`;
    return [
      moved && `${rules} from the ex ante price. The parts above include that.`,
      unserved_mw > 0.05 && `${shown(unserved_mw, 1)} MW of demand is unserved in this ${data.word}.`,
      ...data.reserveShortfalls[period].map(shortOfReserve),
      surplus_mw > 0.05 && `Supply exceeds demand by ${shown(surplus_mw, 1)} MW in this ${data.word}.`,
    ].flatMap((text) => (text ? [say(text)] : []));
  }

  const top = heading(`Price in ${data.word} ${period + 1}`, `${shown(of(lmp))} $/MWh`);
  if (Number.isNaN(of(lmp))) return [top, say("This price is not a number. The failed checks say where else that is so.")];
  const why = { energy: whyEnergy, congestion: whyCongestion, loss: whyLoss, ghg: whyGhg };
  const parts = Object.keys(why).filter((part) => part in data.prices);
  const name = data.names[location];
  const typed = /^\w[\w.-]*$/.test(name) ? ` ${name}` : `='${name.replaceAll("'", "'\\''")}'`;
  return [
    ...[top, ...standIn()],
    ...parts.flatMap((part) => [heading(data.parts[part], shown(of(data.prices[part])), part), ...why[part]()]),
    ...remarks(),
    element("code", {}, `${data.command} --${data.word} ${period + 1} --location${typed}`),
  ];
}
