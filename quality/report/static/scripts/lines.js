const NEARLY_FULL = 0.9;
const MOST_NEARLY_FULL = 30;

// The branches that bind in a period and, fullest first, the others that are nearly full. `way` is 1 or -1.
function markedLines(network, period) {
  const [binding, nearlyFull] = [[], []];
  const count = network.branches.length;
  for (let branch = 0, at = period * count; branch < count; branch++, at++) {
    const share = Math.abs(network.flow[at]) / network.rating[at];
    if (network.binds[at]) binding.push({ branch, way: network.binds[at] });
    else if (share >= NEARLY_FULL) nearlyFull.push({ branch, way: Math.sign(network.flow[at]), share });
  }
  return { binding, nearlyFull: nearlyFull.sort((a, b) => b.share - a.share) };
}

function paintWires(context, { x, y, network, width, height, radius }) {
  Object.assign(context, { strokeStyle: radius < 3 ? "#5b667540" : "#5b667590", lineWidth: radius < 3 ? 0.5 : 1 });
  for (let branch = 0; branch < network.from.length; branch++) {
    const [a, b] = [network.from[branch], network.to[branch]];
    if (Math.max(x[a], x[b]) < 0 || Math.min(x[a], x[b]) > width) continue;
    if (Math.max(y[a], y[b]) < 0 || Math.min(y[a], y[b]) > height) continue;
    context.beginPath(); // many short paths are drawn far faster than one long one
    context.moveTo(x[a], y[a]);
    context.lineTo(x[b], y[b]);
    context.stroke();
  }
}

// Each has an arrow along its flow, which also shows one that is too short to be seen.
function paintMarkedLines(context, { x, y, network, scene }) {
  const styles = [
    [scene.lines.nearlyFull, "#00838a", 3, [6, 3]],
    [scene.lines.binding, INK, 4, []],
  ];
  for (const [lines, colour, lineWidth, dashes] of styles) {
    for (const { branch, way } of lines) {
      const ends = [network.from[branch], network.to[branch]];
      const [a, b] = way < 0 ? ends.reverse() : ends;
      const half = Math.hypot(x[b] - x[a], y[b] - y[a]) / 2;
      const [line, arrow] = [new Path2D(`M${-half} 0H${half}`), new Path2D("M8 0L-6 7V-7Z")];
      context.save();
      context.translate((x[a] + x[b]) / 2, (y[a] + y[b]) / 2);
      context.rotate(Math.atan2(y[b] - y[a], x[b] - x[a]));
      Object.assign(context, { strokeStyle: "white", lineWidth: lineWidth + 2.5 }).stroke(line);
      Object.assign(context, { lineWidth: 2.5 }).stroke(arrow);
      context.setLineDash(dashes);
      Object.assign(context, { strokeStyle: colour, lineWidth }).stroke(line);
      Object.assign(context, { fillStyle: colour }).fill(arrow);
      context.restore();
    }
  }
}

// The branch under the pointer, or -1.
function branchAt({ x, y, network }, [pointX, pointY]) {
  let [found, within] = [-1, 5];
  for (let branch = 0; branch < network.from.length; branch++) {
    const [a, b] = [network.from[branch], network.to[branch]];
    const [runX, runY, offX, offY] = [x[b] - x[a], y[b] - y[a], pointX - x[a], pointY - y[a]];
    const along = clamp((offX * runX + offY * runY) / (runX ** 2 + runY ** 2), 0, 1);
    const distance = Math.hypot(offX - along * runX, offY - along * runY);
    if (distance < within) [found, within] = [branch, distance];
  }
  return found;
}

const caseOf = (row) => (row.contingency ? `after ${row.contingency}` : "base case");

function branchText(data, period, branch) {
  const { branches, flow, rating } = data.map;
  const at = period * branches.length + branch;
  const limit = rating[at] ? ` of ${shown(rating[at], 1)}` : "";
  const binding = data.binding[period].filter((row) => row.constraint_name === branches[branch]);
  const prices = binding.map((row) => `Binds, ${caseOf(row)}: ${shown(row.shadow_price)} $/MWh`);
  return [branches[branch], `${shown(Math.abs(flow[at]), 1)}${limit} MW`, ...prices].join("\n");
}

// The period's binding constraints, and then its nearly full lines. `nameOf` makes a name a link to the map.
function limitsTable(data, period, nearlyFull, nameOf) {
  const rows = data.binding[period].map((row) => [
    [nameOf(row.constraint_name), element("small", {}, caseOf(row), row.violation_mw > 0 ? ", exceeded" : "")],
    ...[shown(row.flow_mw, 1), shown(row.limit_mw, 1), shown(row.shadow_price)],
  ]);
  for (const { branch, share } of nearlyFull.slice(0, MOST_NEARLY_FULL)) {
    const at = period * data.map.branches.length + branch;
    const name = [nameOf(data.map.branches[branch]), element("small", {}, `${shown(100 * share, 0)}% full`)];
    rows.push([name, shown(Math.abs(data.map.flow[at]), 1), shown(data.map.rating[at], 1), ""]);
  }
  if (!rows.length) return element("p", {}, `Nothing binds or is nearly full in this ${data.word}.`);
  return tableOf(["At or near its limit", "MW", "Limit", "Shadow price"], rows);
}
