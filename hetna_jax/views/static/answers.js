// Inside the GUI a pair can be confirmed or rejected. The page around this one keeps the answers.
const answering = revisable && framed && parent !== window;
let answers = new Map();

function showAnswer(holder) {
  const given = answers.get(holder.dataset.pair);
  [...holder.children].forEach((one, place) => one.setAttribute("aria-pressed", given === !place));
}

function answerButtons(u, v) {
  if (!answering || isAnchor(u)) return "";
  const send = (right) => () => {
    const names = [first.names[u], second.names[v]];
    parent.postMessage({ u, v, right, names }, location.origin);
  };
  const holder = element("span", "answer", button("yes", "Right", send(true)), button("no", "Wrong", send(false)));
  holder.dataset.pair = `${u},${v}`;
  showAnswer(holder);
  return holder;
}

addEventListener("message", (event) => {
  if (!answering || event.source !== parent) return;
  answers = new Map(event.data.map(({ u, v, right }) => [`${u},${v}`, right]));
  document.querySelectorAll(".answer").forEach(showAnswer);
});

for (const cell of document.querySelectorAll("[data-question]")) {
  cell.append(answerButtons(...cell.dataset.question.split(",").map(Number)));
}
