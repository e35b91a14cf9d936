const SHADES = 128;
const CLIPPED = 0.01;

function blend(palette, share) {
  const at = clamp(share, 0, 1) * (palette.length - 1);
  const below = Math.min(Math.floor(at), palette.length - 2);
  const channel = (colour, i) => parseInt(colour.slice(1 + 2 * i, 3 + 2 * i), 16);
  const mix = (i) => channel(palette[below], i) * (below + 1 - at) + channel(palette[below + 1], i) * (at - below);
  return [0, 1, 2].map((i) => Math.round(mix(i)));
}

// The rules of scales.py. `shade` gives a value's position in `rgb` and `css`.
function scaleOf(values, isAroundZero) {
  const sorted = values.filter(Number.isFinite).sort();
  const cut = Math.floor(CLIPPED * sorted.length);
  const [lowest, highest] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
  let [low, high] = [sorted[cut] ?? 0, sorted.at(-1 - cut) ?? 0];
  let colour = (share) => blend(PALETTES.rising, share);
  const diverges = isAroundZero || lowest < 0;
  if (isAroundZero) {
    high = Math.max(-low, high, 0.5);
    low = -high;
    colour = (share) => blend(PALETTES.aroundZero, share);
  } else if (diverges) {
    [low, high] = [low < 0 ? low : lowest, Math.max(high, 1)];
    colour = (share) => (share < 0.5 ? blend(PALETTES.belowZero, 2 * share) : blend(PALETTES.rising, 2 * share - 1));
  } else {
    high = Math.max(high, low + 1);
  }
  const share = (value) => (diverges ? 0.5 + value / (2 * (value < 0 ? -low : high)) : (value - low) / (high - low));
  const rgb = Array.from({ length: SHADES }, (_, shade) => colour((shade + 0.5) / SHADES));
  return {
    rgb,
    css: rgb.map((channels) => `rgb(${channels})`),
    shade: (value) => clamp(Math.floor(share(value) * SHADES), 0, SHADES - 1),
    labels: [
      `${lowest < low ? "≤ " : ""}${shown(low)}`,
      shown(diverges ? 0 : (low + high) / 2),
      `${highest > high ? "≥ " : ""}${shown(high)} $/MWh`,
    ],
  };
}
