// The slider that trades the number of pairs against their expected share wrong.
const slider = byId("error-rate");
const passes = (pair) => pairs.passes_at[pair] <= Number(slider.value);

function showCut() {
  const found = pairs.row.map((_, pair) => pair).filter((pair) => !pairs.anchor?.[pair]);
  const kept = found.filter(passes);
  const wrong = kept.reduce((sum, pair) => sum + 1 - pairs.confidence[pair], 0);
  const least = kept.reduce((low, pair) => Math.min(low, pairs.confidence[pair]), 1);
  const graded = (grade) => grouped(kept.filter((pair) => pairs.truth[pair] === grade).length);
  byId("rate").textContent = `${slider.value / 10}%`;
  byId("cut-says").replaceChildren(
    element("b", "", `${grouped(kept.length)} of ${counted(found.length, "pair")} pass`),
    kept.length ? `, down to a confidence of ${least.toFixed(2)}. Expected to be wrong: ${grouped(Math.round(wrong))}.` : ".",
    kept.length && pairs.truth ? ` By the truth: ${graded("wrong")} wrong, ${graded("right")} right.` : "",
  );
  byId("cut-flag").textContent = `--error-rate ${slider.value / 1000}`;
  const shade = byId("kept");
  shade.setAttribute("width", (shade.dataset.full * kept.length) / found.length);
}

if (slider) {
  slider.addEventListener("input", showCut);
  showCut();
}
