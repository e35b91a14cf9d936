const MOST_MATCHES = 10;

// Makes `box` find locations as one types. `pick` gets the position of the one chosen.
function searchIn(box, names, types, pick) {
  const [input, list] = box.children;
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replace(/[\s_]+/g, " ").trim().toLowerCase();
  const keys = names.map(plain);
  let matches = [];
  let current = 0;

  // The name itself, then those that begin so, then any with all the words. Hubs and zones come first in each.
  function find() {
    const typed = plain(input.value);
    const words = typed.split(" ");
    const fit = (i) => (names[i] === input.value ? 0 : keys[i] === typed ? 1 : keys[i].startsWith(typed) ? 2 : 3);
    const rank = (i) => 2 * fit(i) + Number(types[i] === "bus" || types[i] === "resource");
    const found = [...keys.keys()].filter((i) => words.every((word) => keys[i].includes(word)));
    matches = found.map((i) => [rank(i), keys[i].length, i]).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    matches = matches.map((match) => match[2]);
    current = 0;
    show();
  }

  function show() {
    const options = matches.slice(0, MOST_MATCHES).map((location, row) => {
      const option = { role: "option", ariaSelected: String(row === current), onclick: () => choose(location) };
      return element("li", option, names[location], element("small", {}, types[location].replace("_", " ")));
    });
    const more = matches.length - options.length;
    const remark = more ? `and ${shown(more, 0)} more` : matches.length ? "" : "No location has such a name.";
    list.replaceChildren(...options, ...(remark ? [element("li", {}, element("small", {}, remark))] : []));
    open(true);
  }

  function open(isOpen) {
    list.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
  }

  function choose(location) {
    input.value = "";
    open(false);
    pick(location);
  }

  input.addEventListener("input", find);
  input.addEventListener("click", find);
  input.addEventListener("blur", () => open(false));
  list.addEventListener("mousedown", (event) => event.preventDefault()); // or the blur would come before the click
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") open(false);
    if (event.key === "Enter" && !list.hidden && matches.length) choose(matches[current]);
    if (!step) return;
    event.preventDefault();
    if (list.hidden) return find();
    current = clamp(current + step, 0, Math.min(matches.length, MOST_MATCHES) - 1);
    show();
  });
}
