// The conserved subnetwork on a canvas. A "node" is a place in drawing.pairs.
function startDrawing() {
  const canvas = byId("canvas");
  const pen = canvas.getContext("2d");
  const { x, y, ends, aspect, spacing } = drawing;
  const nodeOf = new Map(drawing.pairs.map((pair, node) => [pair, node]));
  const neighbors = x.map(() => []);
  const RAMP = ["#c8402e", "#e8853a", "#e9c25c", "#7db4c9", "#2f80b7", "#134e8a"];
  const [BLUE, RED, GRAY] = [RAMP.at(-2), RAMP[0], styleOf("muted-bar")];
  const CLASSES = {
    truth: { of: (pair) => pairs.truth[pair], paints: { right: BLUE, wrong: RED, unknown: GRAY } },
    rival: { of: (pair) => (pairs.rival[pair] ? "differs" : "agrees"), paints: { agrees: BLUE, differs: RAMP[1] } },
  };
  const MOST_LABELS = 60;
  const MOST_LEGEND_COLORS = 24;
  const MOST_EDGES_WHILE_MOVING = 15000;

  // Long edges cross everything, so they are drawn fainter, and first.
  const bands = [[], [], []];
  for (let at = 0; at < ends.length; at += 2) {
    const [u, v] = [ends[at], ends[at + 1]];
    neighbors[u].push(v);
    neighbors[v].push(u);
    const length = Math.hypot(x[u] - x[v], y[u] - y[v]) / spacing;
    bands[length > 14 ? 0 : length > 5 ? 1 : 2].push([u, v, length * spacing]);
  }
  const inks = bands.map((band) => band.reduce((sum, edge) => sum + edge[2], 0));
  const hubsFirst = x.map((_, node) => node).sort((a, b) => degree(b) - degree(a));
  const mostDegree = Math.max(degree(hubsFirst[0]), 40);

  let view = { x: aspect / 2, y: 0.5, zoom: 1 };
  let width, height, paintOf, drag, settle, frame;
  let selected = -1;
  let selectedEdges = [];

  function degree(node) {
    return neighbors[node].length;
  }
  const scale = () => view.zoom * Math.min((width - 56) / aspect, height - 56);
  const across = (node) => width / 2 + (x[node] - view.x) * scale();
  const down = (node) => height / 2 + (y[node] - view.y) * scale();
  const inSight = (node) =>
    Math.abs(across(node) - width / 2) < width / 2 + 10 &&
    Math.abs(down(node) - height / 2) < height / 2 + 10;

  function radius(node) {
    const room = (spacing * scale()) / view.zoom ** 0.3;
    const hub = Math.sqrt(degree(node) / mostDegree);
    return Math.min(room * 0.3, 2.2 + room * 0.07) + hub * Math.min(Math.max(room * 0.22, 4), 7);
  }

  function strokeEdges(edges, style, thickness) {
    pen.strokeStyle = style;
    pen.lineWidth = thickness;
    for (const [u, v] of edges) {
      pen.beginPath();
      pen.moveTo(across(u), down(u));
      pen.lineTo(across(v), down(v));
      pen.stroke();
    }
  }

  function outline(node) {
    const [left, top, size] = [across(node), down(node), radius(node)];
    pen.beginPath();
    if (!pairs.anchor?.[drawing.pairs[node]]) return pen.arc(left, top, size, 0, 2 * Math.PI);
    for (const [right, lower] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) {
      pen.lineTo(left + 1.4 * size * right, top + 1.4 * size * lower);
    }
    pen.closePath();
  }

  // Every edge of the selected pair, conserved or not. Opposite arcs bend apart.
  function strokeSelected() {
    const few = selectedEdges.length <= MOST_LABELS;
    pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
    Object.assign(pen, { textAlign: "center", lineJoin: "round" });
    const captions = [];
    for (const { node, kind, ours, theirs } of selectedEdges) {
      const way = ours?.way || theirs?.way;
      const [tail, head] = way === "in" ? [node, selected] : [selected, node];
      const [left, top] = [across(tail), down(tail)];
      const [right, lower] = [across(head) - left, down(head) - top];
      const bend = way ? 0.08 : 0;
      const at = (t) => [left + right * t - 2 * bend * lower * t * (1 - t), top + lower * t + 2 * bend * right * t * (1 - t)];
      Object.assign(pen, { strokeStyle: KIND_PAINTS[kind], fillStyle: KIND_PAINTS[kind], lineWidth: few ? 1.4 : 0.7 });
      pen.beginPath();
      pen.moveTo(left, top);
      pen.quadraticCurveTo(left + right / 2 - bend * lower, top + lower / 2 + bend * right, left + right, top + lower);
      pen.stroke();
      const along = (share) => at(way === "in" ? 1 - share : share);
      if (way) {
        const [[tipX, tipY], angle] = [along(0.8), Math.atan2(lower, right)];
        pen.beginPath();
        for (const [turn, reach] of [[0, 5], [2.4, 6], [-2.4, 6]]) {
          pen.lineTo(tipX + reach * Math.cos(angle + turn), tipY + reach * Math.sin(angle + turn));
        }
        pen.fill();
      }
      const weights = [first.weighted && ours, second.weighted && theirs].filter(Boolean).map((arc) => arc.weight);
      if (few && weights.length) captions.push([weights.join(" | "), along(0.58), KIND_PAINTS[kind]]);
    }
    const taken = [];
    for (const [text, [left, top], paint] of captions) {
      if (taken.some(([l, t]) => Math.abs(l - left) < 28 && Math.abs(t - top) < 11)) continue;
      Object.assign(pen, { strokeStyle: "#fff", fillStyle: paint, lineWidth: 3.5 });
      pen.strokeText(text, left, top + 4);
      pen.fillText(text, left, top + 4);
      taken.push([left, top]);
    }
  }

  function drawnEdgesAt(node) {
    if (!holdsEdges) return neighbors[node].map((other) => ({ node: other, kind: CONSERVED }));
    const u = pairs.row[drawing.pairs[node]];
    return edgesAt(u, rows.images[u])
      .map((edge) => ({ ...edge, node: nodeOf.get(pairOf.get(edge.u)) }))
      .filter((edge) => edge.node !== undefined);
  }

  function fillNodes(nodes) {
    pen.strokeStyle = "#fff";
    pen.lineWidth = 0.8;
    for (const node of nodes.toReversed()) {
      const size = radius(node);
      pen.fillStyle = paintOf(drawing.pairs[node]);
      outline(node);
      pen.fill();
      if (size > 2.5) pen.stroke();
    }
  }

  // Labels go to the first nodes that have room for one.
  function label(nodes, most, margin) {
    const taken = [];
    pen.font = `600 11px ${getComputedStyle(canvas).fontFamily}`;
    Object.assign(pen, { textAlign: "center", lineJoin: "round", fillStyle: "#1b2633" });
    for (const node of nodes.slice(0, 1500)) {
      const text = shortened(first.names[pairs.row[drawing.pairs[node]]], 24);
      const half = pen.measureText(text).width / 2;
      const left = Math.min(Math.max(across(node), half + 3), width - half - 3);
      const top = down(node) - radius(node) - 4;
      const clash = ([l, t, h]) =>
        Math.abs(l - left) < h + half + margin && Math.abs(t - top) < 13 + margin;
      if (taken.some(clash)) continue;
      Object.assign(pen, { strokeStyle: "#1b2633", lineWidth: 1.2 });
      outline(node);
      pen.stroke();
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3.5 });
      pen.strokeText(text, left, top);
      pen.fillText(text, left, top);
      if (taken.push([left, top, half]) >= most) break;
    }
  }

  function paint(moving) {
    const ratio = devicePixelRatio;
    [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    pen.scale(ratio, ratio);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    const seen = x.map((_, node) => inSight(node));
    const visible = hubsFirst.filter((node) => seen[node]);
    bands.forEach((band, place) => {
      const edges = band.filter(([u, v]) => (place ? seen[u] || seen[v] : seen[u] && seen[v]));
      if (moving && edges.length > MOST_EDGES_WHILE_MOVING) return;
      const opacity = Math.min([0.2, 0.35, 0.5][place], ([50, 90, 160][place] * view.zoom) / inks[place]);
      // A canvas cannot blend much fainter lines, so a sample of them stands in.
      const stride = Math.ceil(0.025 / opacity);
      const shown = edges.filter((_, at) => at % stride === 0);
      strokeEdges(shown, `rgba(70, 90, 115, ${opacity * stride})`, 0.8);
    });
    fillNodes(visible);
    if (selected >= 0) {
      pen.fillStyle = "#ffffffcc";
      pen.fillRect(0, 0, width, height);
      const others = [...new Set(selectedEdges.map((edge) => edge.node))];
      const around = [selected, ...others.sort((a, b) => degree(b) - degree(a))];
      strokeSelected();
      fillNodes(around);
      label(around.filter(inSight), MOST_LABELS, 3);
    } else if (byId("labels").checked) {
      const few = visible.length <= 2 * MOST_LABELS;
      const most = few ? visible.length : Math.min(MOST_LABELS, 22 * view.zoom);
      label(visible, most, few ? 3 : 36 / Math.sqrt(view.zoom));
    }
  }

  function redraw(moving = false) {
    cancelAnimationFrame(frame);
    clearTimeout(settle);
    frame = requestAnimationFrame(() => paint(moving));
    if (moving) settle = setTimeout(redraw, 200);
  }

  function recolor() {
    const mode = byId("color-by").value;
    if (mode.endsWith("_color")) {
      paintOf = (pair) => palette[pairs[mode][pair]][1];
      const used = [...new Set(drawing.pairs.map((pair) => pairs[mode][pair]))].sort((a, b) => a - b);
      const more = used.length - MOST_LEGEND_COLORS;
      const chips = used.slice(0, MOST_LEGEND_COLORS).map(colorChip);
      byId("legend").replaceChildren(...chips, more > 0 ? `and ${grouped(more)} more` : "");
    } else if (mode in CLASSES) {
      const { of, paints } = CLASSES[mode];
      paintOf = (pair) => paints[of(pair)];
      byId("legend").replaceChildren(...Object.entries(paints).map((entry) => chip(...entry)));
    } else {
      const share = (pair) =>
        mode === "confidence" ? pairs.confidence[pair] : pairs.conserved[pair] / pairs.edges[pair];
      paintOf = (pair) => RAMP[Math.min(Math.floor(share(pair) * RAMP.length), RAMP.length - 1)];
      const ramp = element("i", "ramp");
      ramp.style.background = `linear-gradient(to right, ${RAMP})`;
      const [low, high] = mode === "confidence" ? ["unsure", "sure"] : ["none conserved", "all"];
      byId("legend").replaceChildren(element("span", "", low), ramp, element("span", "", high));
    }
    redraw();
  }

  function describe(node) {
    byId("detail").hidden = node < 0;
    if (node < 0) return;
    const pair = drawing.pairs[node];
    const u = pairs.row[pair];
    const both = first.weighted && second.weighted ? "in both (a weight for each)" : "in both";
    const kinds = [both, ...networks.map(({ title }) => `only in ${title}`)];
    const facts = [`${grouped(pairs.conserved[pair])} of ${grouped(pairs.edges[pair])} neighbors shared`];
    if (pairs.confidence) facts.push(`confidence ${pairs.confidence[pair].toFixed(3)}`);
    const colors = [colorChip(pairs.source_color[pair]), " → ", colorChip(pairs.target_color[pair])];
    byId("detail").replaceChildren(
      element("b", "", `${first.names[u]} → ${second.names[rows.images[u]]}`),
      ...marks(u, rows.images[u]),
      element("div", "", ...(palette.length > 1 ? colors : [])),
      element("div", "soft", facts.join(", ")),
      node === selected && holdsEdges ? element("div", "legend", ...kinds.map((text, kind) => chip(text, KIND_PAINTS[kind]))) : "",
    );
  }

  function nodeAt({ offsetX, offsetY }) {
    let [nearest, reach] = [-1, 14];
    for (const node of hubsFirst) {
      const distance = Math.hypot(across(node) - offsetX, down(node) - offsetY);
      if (distance < reach) [nearest, reach] = [node, distance];
    }
    return nearest;
  }

  function zoomBy(factor, left = width / 2, top = height / 2) {
    const before = scale();
    view.zoom = Math.min(Math.max(view.zoom * factor, 1), 60);
    view.x += (left - width / 2) * (1 / before - 1 / scale());
    view.y += (top - height / 2) * (1 / before - 1 / scale());
    redraw(true);
  }

  function select(node) {
    selected = node;
    selectedEdges = node < 0 ? [] : drawnEdgesAt(node);
    if (node >= 0) explain(pairs.row[drawing.pairs[node]]);
    describe(node);
    redraw();
  }

  canvas.addEventListener("pointerdown", (event) => {
    drag = { left: event.offsetX, top: event.offsetY, from: { ...view }, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) {
      const node = nodeAt(event);
      canvas.style.cursor = node < 0 ? "" : "pointer";
      return describe(node < 0 ? selected : node);
    }
    const [right, lower] = [event.offsetX - drag.left, event.offsetY - drag.top];
    drag.moved ||= Math.hypot(right, lower) > 4;
    if (!drag.moved) return;
    view.x = drag.from.x - right / scale();
    view.y = drag.from.y - lower / scale();
    redraw(true);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) select(nodeAt(event));
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => describe(selected));
  canvas.addEventListener("dblclick", (event) => zoomBy(2, event.offsetX, event.offsetY));
  canvas.addEventListener("wheel", (event) => {
    // A plain wheel keeps scrolling the page. Pinching a touchpad comes with ctrlKey.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 120), event.offsetX, event.offsetY);
  }, { passive: false });
  byId("zoom-in").addEventListener("click", () => zoomBy(2));
  byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
  byId("zoom-fit").addEventListener("click", () => {
    view = { x: aspect / 2, y: 0.5, zoom: 1 };
    select(-1);
  });
  byId("save-picture").addEventListener("click", () => {
    const link = element("a", "");
    Object.assign(link, { href: canvas.toDataURL(), download: "conserved-subnetwork.png" });
    link.click();
  });
  byId("color-by").addEventListener("change", recolor);
  byId("labels").addEventListener("change", () => redraw());
  new ResizeObserver(() => redraw()).observe(canvas);
  recolor();

  return {
    has: (pair) => nodeOf.has(pair),
    show(pair) {
      const node = nodeOf.get(pair);
      const reach = drawnEdgesAt(node).reduce(
        (most, { node: v }) => Math.max(most, Math.abs(x[v] - x[node]) / aspect, Math.abs(y[v] - y[node])),
        6 * spacing,
      );
      const whole = reach > 0.45;
      view = whole ? { x: aspect / 2, y: 0.5, zoom: 1 } : { x: x[node], y: y[node], zoom: 0.45 / reach };
      select(node);
      canvas.scrollIntoView({ block: "center" });
    },
  };
}

const picture = drawing && startDrawing();
