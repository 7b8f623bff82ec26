// The edges at a pair in both networks, and their picture: a row for each, neighbor facing partner.
const [CONSERVED, ONLY_FIRST, ONLY_SECOND, UNALIGNED] = [0, 1, 2, 3];
const KIND_PAINTS = ["conserved", "only-first", "only-second", "muted-bar"].map(styleOf);
const holdsEdges = first.heads && second.heads;

function arcsAt(network, row) {
  const found = [];
  let arc = 0;
  network.degrees.forEach((degree, tail) => {
    for (const stop = arc + degree; arc < stop; arc++) {
      const head = network.heads[arc];
      if (tail !== row && head !== row) continue;
      const label = network.labels?.[network.codes[arc]] ?? "";
      const way = network.directed ? (tail === row ? "out" : "in") : "";
      const weight = network.weighted ? parseFloat(label) : 0;
      found.push({ to: tail === row ? head : tail, way, label, weight });
    }
  });
  return found;
}

// Each edge has its `kind`, the neighbors `u` and `v` (or -1), and its arcs `ours` and `theirs`.
function edgesAt(u, v) {
  // The rival's partner fits only where the neighbors move too.
  const images = (isRivals(u, v) ? rows.rival : rows.images).map((image, row) => (row === u || image === v ? -1 : image));
  const sources = new Map(images.map((image, row) => [image, row]));
  const others = groupBy(arcsAt(second, v), (arc) => arc.to);
  const edges = arcsAt(first, u).flatMap((ours) => {
    const ends = { u: ours.to, v: images[ours.to], ours };
    const under = (others.get(ends.v) ?? []).filter((arc) => !arc.way || !ours.way || arc.way === ours.way);
    if (under.length) return under.map((theirs) => ({ ...ends, theirs, kind: CONSERVED }));
    return [{ ...ends, kind: ends.v < 0 ? UNALIGNED : ONLY_FIRST }];
  });
  const used = new Set(edges.map((edge) => edge.theirs));
  for (const theirs of [...others.values()].flat().filter((arc) => !used.has(arc))) {
    const source = sources.get(theirs.to) ?? -1;
    edges.push({ u: source, v: theirs.to, theirs, kind: source < 0 ? UNALIGNED : ONLY_SECOND });
  }
  for (const edge of edges) {
    edge.confidence = rows.images[edge.u] === edge.v ? pairs.confidence?.[pairOf.get(edge.u)] : undefined;
    edge.size = Math.abs(edge.ours?.weight ?? 0) + Math.abs(edge.theirs?.weight ?? 0);
  }
  const sureness = (edge) => Math.round(10 * (edge.confidence ?? 0));
  return edges.sort((a, b) => a.kind - b.kind || sureness(b) - sureness(a) || b.size - a.size);
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function neighborhoods(u, v, edges, mostOfAKind) {
  const [WIDTH, ROW, NODE, BEND, NEIGHBOR] = [1100, 25, 70, 150, 390];
  const headings = [
    (some) => `For the pair: ${some} in both networks`,
    (some) => `Against: ${some} only in ${shortened(first.title, 40)}`,
    (some) => `Against: ${some} only in ${shortened(second.title, 40)}`,
    (some) => `Neither: ${some} to nodes without a partner`,
  ];
  const text = (x, y, anchor, className, words, most = 200) =>
    shape("text", { x, y, "text-anchor": anchor, class: className }, shortened(words, most), shape("title", {}, words));
  const parts = [];
  const placed = [];
  let y = 0;
  for (const [kind, own] of groupBy(edges, (edge) => edge.kind)) {
    const rest = own.length > mostOfAKind ? ` (${mostOfAKind} shown)` : "";
    parts.push(text(WIDTH / 2, (y += 1.3 * ROW) + 4, "middle", "heading", headings[kind](counted(own.length, "edge")) + rest));
    for (const edge of own.slice(0, mostOfAKind)) placed.push([edge, (y += ROW)]);
  }
  const height = Math.max(y + ROW, 3 * ROW);
  for (const [network, own, end, arcOf] of [[first, u, "u", "ours"], [second, v, "v", "theirs"]]) {
    const left = network === first;
    const across = (x) => (left ? x : WIDTH - x);
    const [inward, outward] = left ? ["start", "end"] : ["end", "start"];
    for (const [edge, y] of placed.filter(([edge]) => edge[end] >= 0)) {
      const [arc, paint] = [edge[arcOf], KIND_PAINTS[edge.kind]];
      const spoke = `${across(BEND)},${y} ${across(NEIGHBOR)},${y}`;
      if (!arc) parts.push(shape("polyline", { points: spoke, class: "absent" }));
      else parts.push(shape("polyline", { points: `${across(NODE)},${height / 2} ${spoke}`, stroke: paint }));
      if (arc?.way) {
        const [tip, base] = arc.way === "out" ? [NEIGHBOR - 6, NEIGHBOR - 16] : [BEND, BEND + 10];
        const points = `${across(tip)},${y} ${across(base)},${y - 4.5} ${across(base)},${y + 4.5}`;
        parts.push(shape("polygon", { points, fill: paint }));
      }
      if (arc?.label) parts.push(text(across(NEIGHBOR - 22), y - 4, outward, "label", arc.label, 40));
      parts.push(shape("circle", { cx: across(NEIGHBOR), cy: y, r: 4.5, stroke: paint, fill: arc ? paint : "#fff" }));
      const name = text(across(NEIGHBOR + 11), y + 4, inward, edge.u < 0 ? "" : "link", network.names[edge[end]], 16);
      if (edge.u >= 0) name.dataset.explain = edge.u;
      parts.push(name);
    }
    parts.push(text(across(0), 14, inward, "label", `In ${network.title}`, 44));
    if (own < 0) continue;
    const half = 12 + 4 * Math.min(network.names[own].length, 14);
    parts.push(shape("rect", { x: across(NODE) - half, y: height / 2 - 13, width: 2 * half, height: 26, rx: 7 }));
    parts.push(text(across(NODE), height / 2 + 4.5, "middle", "own", network.names[own], 14));
  }
  for (const [edge, y] of placed.filter(([edge]) => edge.kind !== UNALIGNED)) {
    const mark = isWrong(edge.u, edge.v) ? "wrong" : isAnchor(edge.u) ? "anchor" : "";
    parts.push(text(WIDTH / 2, y + 4, "middle", `label ${mark}`, mark || (edge.confidence?.toFixed(2) ?? "=")));
  }
  return shape("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": "The two neighborhoods" }, ...parts);
}
