// Names reach the page only as text nodes, never as markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== ""));
  return made;
}

// The first column holds names, and the others figures.
function tableOf(header, rows) {
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((cell, column) => element(tag, { className: column ? "n" : "" }, ...[cell].flat())));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  return element("div", { className: "scroll" }, element("table", {}, element("thead", {}, row("th", header)), body));
}

function action(text, act) {
  const onclick = (event) => {
    event.preventDefault();
    act();
  };
  return element("a", { href: "#map", onclick }, text);
}

const FORMATS = [0, 1, 2, 3, 4].map(
  (digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

function shown(value, digits = 2) {
  if (!Number.isFinite(value)) return "n/a";
  return FORMATS[digits].format(Math.abs(value) < 0.5 * 10 ** -digits ? 0 : value);
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

// The reverse of packing.py.
async function unpack({ packed, decimals }) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const values = new Float64Array(count);
  const scale = 10 ** decimals;
  for (let i = 0; i < count; i++) {
    const folded = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    values[i] = folded === -1 ? NaN : ((folded >>> 1) ^ -(folded & 1)) / scale;
  }
  return values;
}

// A block's data, with its arrays unpacked.
async function dataOf(block) {
  const open = async (holder) => {
    for (const [key, value] of Object.entries(holder)) {
      if (value?.constructor !== Object) continue;
      holder[key] = "packed" in value ? await unpack(value) : await open(value);
    }
    return holder;
  };
  return open(JSON.parse(block.querySelector("script").textContent));
}

// Anywhere in a row is as good as its link.
document.addEventListener("click", ({ target }) => {
  if (!target.closest("a") && getSelection().isCollapsed) target.closest("tbody tr")?.querySelector("a")?.click();
});
