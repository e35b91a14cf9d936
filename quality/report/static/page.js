"use strict";

const CONFIG = { responsive: true, displayModeBar: false };

// A new object each time, since Plotly writes the ranges that it finds into the layout.
function layoutOf(figure, narrow) {
  const own = structuredClone(figure.layout);
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2430" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: narrow ? { orientation: "h", y: 1.02, yanchor: "bottom" } : {},
    hoverlabel: { namelength: -1 },
    xaxis: { title: { text: "Hour" }, tick0: 1, dtick: narrow ? 2 : 1, showgrid: false, automargin: true },
    ...own,
    yaxis: { automargin: true, ...own.yaxis },
  };
}

for (const chart of document.querySelectorAll("figure.chart")) {
  const figures = JSON.parse(chart.querySelector("script").textContent);
  const plot = chart.querySelector(".plot");
  const choice = chart.querySelector("select");
  const draw = () => {
    const figure = figures[choice ? choice.selectedIndex : 0];
    plot.style.height = `${figure.layout.height}px`;
    Plotly.react(plot, figure.data, layoutOf(figure, plot.clientWidth < 800), CONFIG);
  };
  choice?.addEventListener("change", draw);
  draw();
}
