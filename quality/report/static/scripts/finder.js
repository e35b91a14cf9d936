// Any location's price and congestion through a period, beside the mean of all.
async function startFinder(block) {
  const data = await dataOf(block);
  const plot = block.querySelector(".plot");
  const [congestion, price, mean] = data.figure.data;
  let chosen = 0;

  function show(location = chosen) {
    const own = (values) => [...values.subarray(location * price.x.length, (location + 1) * price.x.length)];
    chosen = location;
    block.querySelector("h3").textContent = data.names[location];
    const traces = [{ ...congestion, y: own(data.congestion) }, { ...price, y: own(data.lmp) }, mean];
    drawFigure(plot, { ...data.figure, data: traces });
  }

  searchIn(block.querySelector(".search"), data.names, data.types, show);
  whenWidthChanges(plot, () => show());
  show();
}

document.querySelectorAll(".finder").forEach(startFinder);
