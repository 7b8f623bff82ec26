// The card that explains one pair: a waterfall of evidence for each candidate, and the neighbors.
const EDGES_OF_A_KIND = [6, 400];

function candidatesOf(u) {
  const own = { v: rows.images[u], chance: pairs.confidence?.[pairOf.get(u)], role: "partner" };
  const others = (rows.others?.[u] ?? []).map((v, place) => ({
    v,
    chance: rows.chances[u][place],
    role: isRivals(u, v) ? "in the rival" : "runner-up",
  }));
  return [own, ...others].map((one, place) => ({ ...one, parts: rows.parts?.[u][place] })).filter(({ v }) => v >= 0);
}

function waterfalls(u, v, candidates) {
  const runningSums = (parts) => parts.reduce((sums, part) => [...sums, sums.at(-1) + part], [0]);
  const weighed = candidates.filter(({ parts }) => parts);
  const sums = weighed.flatMap(({ parts }) => runningSums(parts));
  const [low, high] = [Math.min(...sums, 0), Math.max(...sums, 10)];
  const percent = (value) => `${(100 * value) / (high - low)}%`;

  function bar(from, to, kind) {
    const [zero, filled] = [element("i", "zero"), element("i", kind ?? (to < from ? "against" : "for"))];
    zero.style.left = percent(-low);
    Object.assign(filled.style, { left: percent(Math.min(from, to) - low), width: percent(Math.abs(to - from)) });
    const amount = `${to < from ? "−" : "+"}${(Math.abs(to - from) / 10).toFixed(1)}`;
    return element("div", "step", element("div", "", filled, zero), element("span", "number", amount));
  }
  function line(title, content, className = "") {
    const cells = candidates.map((one) => element("td", one.v === v ? "chosen" : "", ...[content(one)].flat()));
    return element("tr", className, element("th", "", title), ...cells);
  }
  const steps = (place) => ({ parts }) => (parts ? bar(...runningSums(parts).slice(place, place + 2)) : "");
  const total = ({ parts }) => (parts ? bar(0, runningSums(parts).at(-1), "total") : "");
  const heading = (one) => [
    button("link", second.names[one.v], () => explain(u, one.v)),
    ...marks(u, one.v),
    element("div", "soft small", one.role),
  ];
  const evidence = weighed.length ? [...rows.terms.map((term, at) => line(term, steps(at))), line("log odds", total, "sum")] : [];
  const chances = line("confidence", (one) => [element("b", "", one.chance.toFixed(2)), answerButtons(u, one.v)], "sum");
  return element("table", "", element("tbody", "", line("", heading), ...evidence, chances));
}

function explain(u, chosen, most = EDGES_OF_A_KIND[0]) {
  const candidates = candidatesOf(u);
  const v = chosen ?? candidates[0]?.v ?? -1;
  const link = v < 0 ? " has no partner" : v === rows.images[u] ? " is paired with " : " is not paired with ";
  const name = (text) => element("b", "", text ?? "");
  byId("why-title").replaceChildren(name(first.names[u]), link, name(second.names[v]));
  const weighed = candidates.length && pairs.confidence;
  byId("why-evidence").replaceChildren(weighed ? waterfalls(u, v, candidates) : "");
  const facts = [
    isAnchor(u) && "This pair is an anchor: it was given, not found.",
    rows.unmatched && !isAnchor(u) && `The chance that it has no partner is ${rows.unmatched[u].toFixed(2)}.`,
    candidates.some(({ parts }) => parts) && "The parts add up to the log odds against no partner, the upright line, with the neighbors' partners taken as given. The confidence also counts the doubt about those.",
    isRivals(u, rows.rival?.[u]) && "In the rival, the neighbors have other partners too.",
    pairs.forbidden?.[pairOf.get(u)] && `Forbidden for it: ${pairs.forbidden[pairOf.get(u)].replaceAll("|", ", ")}.`,
  ];
  byId("why-facts").textContent = facts.filter(Boolean).join(" ");
  if (!holdsEdges) return;
  const edges = edgesAt(u, v);
  byId("why-neighbors").replaceChildren(neighborhoods(u, v, edges, most));
  const cut = [...groupBy(edges, (edge) => edge.kind).values()].some((own) => own.length > most);
  byId("why-more").hidden = !cut || most === EDGES_OF_A_KIND[1];
  byId("why-more").onclick = () => explain(u, v, EDGES_OF_A_KIND[1]);
}

function goToExplanation(u, v) {
  explain(u, v);
  byId("why").scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", ({ target }) => {
  const asked = target.closest("[data-explain]")?.dataset.explain;
  if (asked) goToExplanation(...asked.split(",").map(Number));
});

// To begin with: the first question, or else a pair with a fair number of edges.
if (pairs.row.length) {
  const byEdges = pairs.row.map((_, pair) => pair).sort((a, b) => pairs.edges[a] - pairs.edges[b]);
  const asked = document.querySelector("[data-question]")?.dataset.question.split(",").map(Number);
  explain(...(asked ?? [pairs.row[byEdges[byEdges.length >> 1]]]));
}
