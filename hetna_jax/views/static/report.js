// What the drawing and the table share. Names only ever reach the page as text nodes.
const byId = (id) => document.getElementById(id);
const { palette, trusted, pairs, drawing } = JSON.parse(byId("data").textContent);
const grouped = (number) => number.toLocaleString("en-US");

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function colorChip(place) {
  const [name, paint] = palette[place];
  const dot = element("i", "dot");
  dot.style.background = paint;
  return element("span", "", dot, name);
}

document.body.classList.toggle("framed", location.hash === "#framed");
