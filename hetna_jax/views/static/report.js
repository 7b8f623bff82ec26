// What all parts of the page share. Names only ever reach the page as text nodes.
// `u` is a row of the first network, `v` one of the second, and `pair` a row of the table of pairs.
const byId = (id) => document.getElementById(id);
const { palette, trusted, pairs, drawing, networks, rows, revisable } = JSON.parse(byId("data").textContent);
const [first, second] = networks;
const grouped = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const shortened = (name, most) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);
const pairOf = new Map(pairs.row.map((u, pair) => [u, pair]));
const isAnchor = (u) => Boolean(pairs.anchor?.[pairOf.get(u)]);
const isRivals = (u, v) => v >= 0 && rows.rival?.[u] === v && v !== (rows.images[u] < 0 ? rows.others[u][0] : rows.images[u]);
const framed = location.hash === "#framed";
const styleOf = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function groupBy(items, keyOf) {
  const groups = new Map(items.map((item) => [keyOf(item), []]));
  for (const item of items) groups.get(keyOf(item)).push(item);
  return groups;
}

function button(className, text, act) {
  const made = element("button", className, text);
  made.addEventListener("click", act);
  return made;
}

function chip(name, paint) {
  const dot = element("i", "dot");
  dot.style.background = paint;
  return element("span", "", dot, name);
}
const colorChip = (place) => chip(...palette[place]);

const truePairs = new Set(rows.truth?.map(String));
const named = [0, 1].map((side) => new Set(rows.truth?.map((pair) => pair[side])));
const isWrong = (u, v) => !truePairs.has(`${u},${v}`) && (named[0].has(u) || named[1].has(v));

function marks(u, v) {
  const words = [
    isAnchor(u) && rows.images[u] === v && "anchor",
    isWrong(u, v) && "wrong",
  ];
  return words.filter(Boolean).map((word) => element("span", `mark ${word}`, word));
}

document.body.classList.toggle("framed", framed);
