// The table of pairs. Only one page of rows is in the document at a time.
function startTable() {
  const PAGE = 15;
  const headers = [...document.querySelectorAll("#pairs th[data-column]")];
  const collator = new Intl.Collator("en", { numeric: true });
  const order = pairs.source.map((_, pair) => pair);
  const colorName = (column, pair) => palette[pairs[column][pair]][0];
  const searchable = order.map((pair) =>
    ["source", "target", "source_label", "target_label"]
      .map((column) => pairs[column]?.[pair] ?? "")
      .concat(colorName("source_color", pair), colorName("target_color", pair))
      .join("\n")
      .toLowerCase(),
  );
  const kinds = {
    passing: passes,
    disputed: (pair) => pairs.rival[pair],
    anchors: (pair) => pairs.anchor[pair],
    wrong: (pair) => pairs.truth[pair] === "wrong",
  };
  let found = order;
  let top = 0;

  function content(column, pair) {
    const value = pairs[column][pair];
    if (column.endsWith("_color")) return [colorChip(value)];
    if (column === "conserved") return [grouped(value), element("span", "soft", ` of ${grouped(pairs.edges[pair])}`)];
    const u = pairs.row[pair];
    if (column === "runner_up" && value) {
      const whose = value === pairs.rival?.[pair] ? ", the rival's" : "";
      const chance = ` (${pairs.runner_up_confidence[pair].toFixed(2)}${whose})`;
      return [second.names[rows.others[u][0]], element("span", "soft", chance)];
    }
    if (column === "source" || column === "target") {
      const label = pairs[`${column}_label`]?.[pair];
      const name = label ? [label, element("div", "soft small", value)] : [value];
      return column === "target" ? name.toSpliced(1, 0, ...marks(u, rows.images[u])) : name;
    }
    return [typeof value === "number" ? value.toFixed(3) : value];
  }

  function row(pair) {
    const cells = headers.map((th) => element("td", th.className, ...content(th.dataset.column, pair)));
    const u = pairs.row[pair];
    const show = picture?.has(pair) ? button("link", "Show", () => picture.show(pair)) : "";
    const why = button("link", "Why?", () => goToExplanation(u));
    return element("tr", "", ...cells, element("td", "number", show, why, answerButtons(u, rows.images[u])));
  }

  function turnTo(start) {
    top = start;
    const shown = found.slice(top, top + PAGE);
    document.querySelector("#pairs tbody").replaceChildren(...shown.map(row));
    byId("range").textContent = found.length
      ? `${grouped(top + 1)}–${grouped(top + shown.length)} of ${grouped(found.length)}`
      : "No pair matches";
    byId("previous").disabled = top === 0;
    byId("next").disabled = top + PAGE >= found.length;
  }

  function filter() {
    const text = byId("search").value.trim().toLowerCase();
    const sure = byId("only-trusted")?.checked;
    found = order
      .filter((pair) => searchable[pair].includes(text) && (!sure || pairs.confidence[pair] >= trusted))
      .filter(kinds[byId("which")?.value] ?? (() => true));
    // Whoever types CDC2 wants it ahead of CDC20.
    const exact = (pair) => searchable[pair].split("\n", 4).includes(text);
    if (text) found.sort((a, b) => exact(b) - exact(a));
    turnTo(0);
  }

  function sortBy(th) {
    const column = th.dataset.column;
    const numeric = th.classList.contains("number");
    const was = th.getAttribute("aria-sort");
    const sign = (was ? was === "ascending" : numeric) ? -1 : 1;
    const values = pairs[`${column}_label`] ?? pairs[column];
    const compare = typeof values[0] === "number" ? (a, b) => a - b : collator.compare;
    order.sort((a, b) => sign * compare(values[a], values[b]) || pairs.conserved[b] - pairs.conserved[a]);
    for (const other of headers) other.removeAttribute("aria-sort");
    th.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
    filter();
  }

  for (const th of headers) th.addEventListener("click", () => sortBy(th));
  byId("search").addEventListener("input", filter);
  for (const id of ["only-trusted", "which", "error-rate"]) byId(id)?.addEventListener("change", filter);
  byId("previous").addEventListener("click", () => turnTo(top - PAGE));
  byId("next").addEventListener("click", () => turnTo(top + PAGE));
  sortBy(headers.find((th) => th.dataset.column === (pairs.confidence ? "confidence" : "conserved")));
}

startTable();
