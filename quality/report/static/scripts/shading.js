const CELL_PX = 6;

// The ground between the buses, in the colour of a mean of those nearby. It is worked out coarsely, then stretched.
function paintShading(context, map, values, scale) {
  const [columns, rows] = [Math.ceil(map.width / CELL_PX), Math.ceil(map.height / CELL_PX)];
  const [weights, sums] = [new Float32Array(columns * rows), new Float32Array(columns * rows)];
  const reach = clamp((1.5 * map.spacing) / CELL_PX, 3, 16);
  for (const bus of map.visible) {
    if (Number.isNaN(values[bus])) continue;
    const [x, y, shade] = [map.x[bus] / CELL_PX - 0.5, map.y[bus] / CELL_PX - 0.5, scale.shade(values[bus])];
    const [left, right] = [Math.max(0, Math.ceil(x - reach)), Math.min(columns - 1, x + reach)];
    for (let row = Math.max(0, Math.ceil(y - reach)); row <= Math.min(rows - 1, y + reach); row++) {
      for (let column = left; column <= right; column++) {
        const near = 1 - ((column - x) ** 2 + (row - y) ** 2) / reach ** 2;
        if (near <= 0) continue;
        const weight = near * near * near * near;
        weights[row * columns + column] += weight;
        sums[row * columns + column] += weight * shade;
      }
    }
  }
  const image = new ImageData(columns, rows);
  for (let cell = 0; cell < weights.length; cell++) {
    if (!weights[cell]) continue;
    image.data.set(scale.rgb[Math.round(sums[cell] / weights[cell])], 4 * cell);
    image.data[4 * cell + 3] = 90 * Math.min(1, 1.5 * Math.sqrt(weights[cell]));
  }
  const coarse = element("canvas", { width: columns, height: rows });
  coarse.getContext("2d").putImageData(image, 0, 0);
  context.drawImage(coarse, 0, 0, columns * CELL_PX, rows * CELL_PX);
}
