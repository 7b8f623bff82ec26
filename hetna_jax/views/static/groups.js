// The table of groups. Only one page of rows is in the document at a time.
"use strict";

function startGroups() {
  const PAGE = 15;
  const byId = (id) => document.getElementById(id);
  if (!byId("groups")) return;
  const data = JSON.parse(byId("data").textContent);
  const groups = [];
  data.group.forEach((group, member) => (groups[group] ??= []).push(member));
  const names = data.node.map((name) => name.toLowerCase());
  const unsure = (member) => data.confidence[member] < data.trusted;
  const grouped = (number) => number.toLocaleString("en");
  let found = [];
  let first = 0;

  function element(tag, ...content) {
    const made = document.createElement(tag);
    made.append(...content);
    return made;
  }

  function row(group) {
    const cells = Array.from({ length: data.networks }, () => element("td"));
    for (const member of groups[group]) {
      const name = element("span", data.node[member], element("small", data.confidence[member].toFixed(2)));
      name.classList.toggle("unsure", unsure(member));
      cells[data.network[member]].append(element("div", name));
    }
    return element("tr", element("td", `#${group}`), ...cells);
  }

  function turnTo(start) {
    first = start;
    const shown = found.slice(first, first + PAGE);
    document.querySelector("#groups tbody").replaceChildren(...shown.map(row));
    byId("range").textContent = found.length
      ? `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(found.length)}`
      : "No group matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE >= found.length;
  }

  function filter() {
    const text = byId("search").value.trim().toLowerCase();
    const named = (group) => text === `#${group}` || groups[group].some((member) => names[member].includes(text));
    found = [...groups.keys()].filter((group) => named(group) && (!byId("only-unsure").checked || groups[group].some(unsure)));
    // Whoever types CDC2 wants it ahead of CDC20.
    const exact = (group) => groups[group].some((member) => names[member] === text);
    if (text) found.sort((a, b) => exact(b) - exact(a));
    turnTo(0);
  }

  for (const dot of document.querySelectorAll("#drawing circle")) {
    const title = document.createElementNS(dot.namespaceURI, "title");
    title.textContent = `#${dot.dataset.group}: ${groups[dot.dataset.group].map((member) => data.node[member]).join(", ")}`;
    dot.append(title);
    dot.addEventListener("click", () => {
      byId("search").value = `#${dot.dataset.group}`;
      byId("only-unsure").checked = false;
      filter();
      byId("groups").scrollIntoView();
    });
  }
  byId("search").addEventListener("input", filter);
  byId("only-unsure").addEventListener("change", filter);
  byId("previous").addEventListener("click", () => turnTo(first - PAGE));
  byId("next").addEventListener("click", () => turnTo(first + PAGE));
  filter();
}

startGroups();
