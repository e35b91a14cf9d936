const PHONE_PX = 520;

// A new object each time, since Plotly writes the ranges that it finds into the layout.
function layoutOf(figure, width) {
  const own = structuredClone(figure.layout);
  const phone = width < PHONE_PX;
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: phone ? 11 : 12, color: "#1c2430" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: width < 800 ? { orientation: "h", y: 1.02, yanchor: "bottom" } : {},
    hoverlabel: { namelength: -1 },
    xaxis: { title: { text: "Hour" }, tick0: 1, dtick: width < 800 ? 2 : 1, showgrid: false, automargin: true },
    ...own,
    yaxis: { automargin: true, ...own.yaxis },
    width,
  };
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a finger scrolls the page
  if (!phone) return layout;

  // The plot keeps the width: the legend gets rows of its own, the unit goes to the top, and long names are cut.
  const { xaxis, yaxis } = layout;
  if (xaxis.dtick) Object.assign(xaxis, { dtick: 2 * xaxis.dtick, tickangle: 0 });
  if (yaxis.ticktext) {
    yaxis.ticktext = yaxis.ticktext.map((label) => shortLabel(label, 15));
    layout.height += 70; // for the colour bar
    return layout;
  }
  const entries = figure.data.filter((trace) => trace.showlegend !== false).length;
  layout.height = Math.min(layout.height, 280) + (entries > 1 ? 19 * Math.ceil(entries / 2) : 0);
  layout.legend = { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom" };
  layout.title = { text: yaxis.title?.text, font: { size: 11 }, x: 0, y: 1, yanchor: "top", pad: { t: 4 } };
  layout.margin = { l: 4, r: 4, t: 22, b: 10 };
  delete yaxis.title;
  return layout;
}

// A label is escaped text, so an entity counts as one letter and is never cut.
function shortLabel(label, most) {
  const letters = label.match(/&\w+;|[^]/gu) ?? [];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : label;
}

function forPhone(trace) {
  if (!trace.colorbar) return { ...trace, name: shortLabel(trace.name, 19) };
  const title = { ...trace.colorbar.title, side: "top" };
  return { ...trace, colorbar: { ...trace.colorbar, title, orientation: "h", y: 1, yanchor: "bottom", thickness: 9 } };
}

function drawFigure(plot, figure) {
  const layout = layoutOf(figure, plot.clientWidth);
  const data = layout.width < PHONE_PX ? figure.data.map(forPhone) : figure.data;
  plot.style.height = `${layout.height}px`;
  return Plotly.react(plot, data, layout, { displayModeBar: false });
}

function whenWidthChanges(target, act) {
  let width = target.clientWidth;
  new ResizeObserver(() => {
    if (target.clientWidth === width || !target.clientWidth) return;
    width = target.clientWidth;
    requestAnimationFrame(act);
  }).observe(target);
}

// A heat map names the location of each cell, and a line its own. Of several lines, the nearest is meant.
function explainClicked(plot, { points, event }) {
  const y = event.clientY - plot.getBoundingClientRect().top;
  const distance = ({ bbox }) => Math.abs((bbox.y0 + bbox.y1) / 2 - y);
  const locationOf = (point) => point.customdata ?? point.data.meta?.location;
  const [point] = points.filter((each) => locationOf(each) !== undefined).sort((a, b) => distance(a) - distance(b));
  if (!point) return;
  document.dispatchEvent(new CustomEvent("explain", { detail: { location: locationOf(point), period: point.x - 1 } }));
}

for (const chart of document.querySelectorAll("figure.chart")) {
  const figures = JSON.parse(chart.querySelector("script").textContent);
  const plot = chart.querySelector(".plot");
  const choice = chart.querySelector("select");
  const draw = async () => {
    Plotly.purge(plot); // or a colour bar that moves to the top keeps its old height as a margin
    await drawFigure(plot, figures[choice ? choice.selectedIndex : 0]);
    plot.on("plotly_click", (click) => explainClicked(plot, click));
  };
  choice?.addEventListener("change", draw);
  whenWidthChanges(plot, draw);
  draw();
}
