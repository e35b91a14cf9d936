const PLAY_DAY_MS = 14_000;
const $ = (selector) => document.querySelector(selector);

// The components of a location's price through the day, with the chosen period shaded.
function locationFigure(data, { location, period }) {
  const series = (part) => ({
    name: data.parts[part],
    x0: 1,
    dx: 1,
    y: data.clock.map((_, at) => data.prices[part][at * data.names.length + location]),
  });
  const parts = Object.keys(PART_COLOURS).filter((part) => part in data.prices);
  const bars = parts.map((part) => ({ ...series(part), type: "bar", marker: { color: PART_COLOURS[part] } }));
  const price = { ...series("lmp"), mode: "lines", line: { color: INK, width: 1.5, shape: "hvh" } };
  const band = { x0: period + 0.5, x1: period + 1.5, yref: "paper", y0: 0, y1: 1, line: { color: "#1747d1", width: 1.5 } };
  const isHourly = data.word === "hour";
  const layout = {
    xaxis: { tick0: 1, dtick: isHourly ? 2 : 24, showgrid: false, automargin: true, fixedrange: true },
    yaxis: { title: { text: "$/MWh" }, hoverformat: ",.2f", gridcolor: "#e6e9ee", fixedrange: true },
    barmode: "relative",
    bargap: isHourly ? 0.15 : 0,
    hovermode: "x unified",
    showlegend: false,
    shapes: [band],
    height: 190,
  };
  return { data: [...bars, price].map((trace) => ({ ...trace, showlegend: false })), layout };
}

async function startExplorer() {
  const data = await dataOf($("#explorer"));
  const { names, map: network } = data;
  const state = { ...data.first, part: "lmp" };
  const map = network && new NetworkMap($("#stage canvas"), network, names);
  const plot = $("#place .plot");
  const dayScales = {};
  let settling, playing;

  const busesOf = (location) => [...network.member.filter((bus, row) => bus >= 0 && network.owner[row] === location)];
  const busValues = (period) => network.location.map((at) => (at < 0 ? NaN : data.prices[state.part][period * names.length + at]));
  const links = {
    location: (location, text = names[location]) => action(text, () => goTo({ location })),
    line(name) {
      const branch = network ? network.branches.indexOf(name) : -1;
      if (branch < 0) return name;
      return action(name, () => {
        map.goTo([network.from[branch], network.to[branch]]);
        $("#stage").scrollIntoView({ block: "nearest" });
      });
    },
  };

  function showMap(lines) {
    const values = busValues(state.period);
    const isAroundZero = state.part !== "lmp" && state.part !== "energy";
    const scale = $("#whole-day").checked
      ? (dayScales[state.part] ??= scaleOf(data.prices[state.part], isAroundZero))
      : scaleOf(values, isAroundZero);
    map.show({ values, scale, lines, chosen: busesOf(state.location) });
    $("#scale div").style.background = `linear-gradient(to right, ${scale.css})`;
    $("#scale p").replaceChildren(...scale.labels.map((label) => element("span", {}, label)));
    for (const button of $("#parts").children) button.ariaPressed = String(button.value === state.part);
  }

  function show(change = {}) {
    const { location, period } = Object.assign(state, change);
    const lines = network ? markedLines(network, period) : { nearlyFull: [] };
    $("#period").value = period + 1;
    $("#explorer output").textContent = `${$("#period").ariaLabel} ${period + 1}, ${data.clock[period]}`;
    if (map) showMap(lines);
    $("#lines").replaceChildren(limitsTable(data, period, lines.nearlyFull, links.line));
    $("#place h3").replaceChildren(names[location], " ", element("small", {}, data.types[location].replace("_", " ")));
    $("#explanation").replaceChildren(...explanationOf(data, location, period, links));
    // The chart is the slowest part, so it waits until the slider rests.
    clearTimeout(settling);
    settling = setTimeout(() => {
      drawFigure(plot, locationFigure(data, state));
      const address = `#${new URLSearchParams({ location: names[location], period: period + 1 })}`;
      if (Object.keys(change).length && !playing) history.replaceState(null, "", address);
    }, 120);
  }

  function goTo(change) {
    show(change);
    map?.goTo(busesOf(state.location));
  }

  function explain(change) {
    goTo(change);
    $("#place").scrollIntoView();
  }

  function follow(address) {
    const asked = new URLSearchParams(address.slice(1));
    const [location, period] = [names.indexOf(asked.get("location")), Number(asked.get("period")) - 1];
    if (location >= 0) explain({ location, period: period in data.clock ? period : state.period });
  }

  function play(isOn) {
    clearInterval(playing);
    const step = () => show({ period: (state.period + 1) % data.clock.length });
    playing = isOn && setInterval(step, Math.max(150, PLAY_DAY_MS / data.clock.length));
    Object.assign($("#play"), { textContent: isOn ? "Pause" : "Play", ariaPressed: String(isOn) });
  }

  function showTip(point) {
    const bus = point ? map.busAt(point) : -1;
    const branch = point && bus < 0 ? branchAt(map, point) : -1;
    const tip = Object.assign($("#tip"), { hidden: bus < 0 && branch < 0 });
    map.canvas.style.cursor = bus < 0 ? "" : "pointer";
    if (tip.hidden) return;
    const price = `${names[network.location[bus]]}\n${data.parts[state.part]} ${shown(map.scene.values[bus])} $/MWh`;
    tip.textContent = bus < 0 ? branchText(data, state.period, branch) : price;
    tip.style.left = `${clamp(point[0] + 12, 0, map.width - tip.offsetWidth)}px`;
    tip.style.top = `${point[1] + (point[1] > map.height / 2 ? -12 - tip.offsetHeight : 16)}px`;
  }

  function pickBus(point) {
    const bus = map.busAt(point, 24);
    if (bus >= 0) show({ location: network.location[bus] });
    showTip(point); // a finger does not hover
  }

  if (map) {
    followGestures(map, { onHover: showTip, onPick: pickBus });
    for (const button of $("#parts").children) button.onclick = () => show({ part: button.value });
    $("#whole-day").onchange = () => show();
  }
  $("#period").oninput = ({ target }) => show({ period: target.value - 1 });
  $("#period").onpointerdown = () => play(false);
  $("#play").onclick = () => play(!playing);
  searchIn($("#place .search"), names, data.types, (location) => goTo({ location }));
  document.addEventListener("explain", ({ detail }) => explain(detail));
  document.addEventListener("click", ({ target }) => follow(target.closest("a[href^='#location=']")?.hash ?? ""));
  addEventListener("hashchange", () => follow(location.hash));
  whenWidthChanges(plot, () => show());
  await drawFigure(plot, locationFigure(data, state));
  plot.on("plotly_click", ({ points }) => show({ period: points[0].x - 1 }));
  show();
  follow(location.hash);
  return map;
}

const explorerMap = startExplorer();
