// The table of pairs. Only one page of rows is in the document at a time.
function startTable() {
  const PAGE = 15;
  const headers = [...document.querySelectorAll("#pairs th[data-column]")];
  const collator = new Intl.Collator("en", { numeric: true });
  const order = pairs.source.map((_, pair) => pair);
  const colorName = (column, pair) => palette[pairs[column][pair]][0];
  const searchable = order.map((pair) =>
    [pairs.source[pair], pairs.target[pair], colorName("source_color", pair), colorName("target_color", pair)]
      .join("\n")
      .toLowerCase(),
  );
  let found = order;
  let first = 0;

  function content(column, pair) {
    const value = pairs[column][pair];
    if (column.endsWith("_color")) return [colorChip(value)];
    if (column === "conserved") return [grouped(value), element("span", "soft", ` of ${grouped(pairs.edges[pair])}`)];
    if (column === "runner_up" && value) {
      return [value, element("span", "soft", ` (${pairs.runner_up_confidence[pair].toFixed(2)})`)];
    }
    return [typeof value === "number" ? value.toFixed(3) : value];
  }

  function row(pair) {
    const cells = headers.map((th) => element("td", th.className, ...content(th.dataset.column, pair)));
    const show = element("button", "", "Show");
    show.addEventListener("click", () => picture.show(pair));
    return element("tr", "", ...cells, element("td", "number", picture?.has(pair) ? show : ""));
  }

  function turnTo(start) {
    first = start;
    const shown = found.slice(first, first + PAGE);
    document.querySelector("#pairs tbody").replaceChildren(...shown.map(row));
    byId("range").textContent = found.length
      ? `${grouped(first + 1)}–${grouped(first + shown.length)} of ${grouped(found.length)}`
      : "No pair matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE >= found.length;
  }

  function filter() {
    const text = byId("search").value.trim().toLowerCase();
    const sure = byId("only-trusted")?.checked;
    found = order.filter((pair) => searchable[pair].includes(text) && (!sure || pairs.confidence[pair] >= trusted));
    // Whoever types CDC2 wants it ahead of CDC20.
    const exact = (pair) => searchable[pair].split("\n", 2).includes(text);
    if (text) found.sort((a, b) => exact(b) - exact(a));
    turnTo(0);
  }

  function sortBy(th) {
    const column = th.dataset.column;
    const numeric = th.classList.contains("number");
    const was = th.getAttribute("aria-sort");
    const sign = (was ? was === "ascending" : numeric) ? -1 : 1;
    const values = pairs[column];
    const compare = typeof values[0] === "number" ? (a, b) => a - b : collator.compare;
    order.sort((a, b) => sign * compare(values[a], values[b]) || pairs.conserved[b] - pairs.conserved[a]);
    for (const other of headers) other.removeAttribute("aria-sort");
    th.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
    filter();
  }

  for (const th of headers) th.addEventListener("click", () => sortBy(th));
  byId("search").addEventListener("input", filter);
  byId("only-trusted")?.addEventListener("change", filter);
  byId("previous").addEventListener("click", () => turnTo(first - PAGE));
  byId("next").addEventListener("click", () => turnTo(first + PAGE));
  sortBy(headers.find((th) => th.dataset.column === (pairs.confidence ? "confidence" : "conserved")));
}

startTable();
