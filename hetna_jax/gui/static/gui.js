"use strict";
const GONE = "hetna gui does not answer, or a chosen file has changed. Check the terminal, and choose the files again.";

function tell(form, text, tone) {
  const banner = form.querySelector("[role=alert]");
  Object.assign(banner, { textContent: text, className: `banner ${tone}`, hidden: !text });
}

function goTo(address) {
  const here = new URL(address, location).href.split("#")[0] === location.href.split("#")[0];
  if (here) location.reload();
  else location.assign(address);
}

// Sent by script, so that after a mistake the form still holds its files and settings.
for (const form of document.querySelectorAll("form[method=post]")) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const button = form.querySelector("button");
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: button.dataset.busy ?? label });
    const answer = await fetch(form.action, { method: "POST", body: new FormData(form) })
      .then((response) => response.json())
      .catch(() => ({ error: GONE }));
    Object.assign(button, { disabled: false, textContent: label });
    tell(form, answer.error ?? answer.message ?? "", answer.error ? "bad" : "good");
    if (answer.next) goTo(answer.next);
    if (answer.download) location.assign(answer.download);
  });
}

for (const form of document.querySelectorAll("form.chips")) {
  form.addEventListener("change", () => form.submit());
}

const stages = document.getElementById("stages");
async function watch() {
  try {
    const response = await fetch(stages.dataset.source);
    const { state, html } = response.ok ? await response.json() : {};
    if (state !== "running") return location.reload();
    stages.innerHTML = html; // escaped by the server's template
    tell(stages.closest("form"), "", "");
  } catch {
    tell(stages.closest("form"), "hetna gui does not answer. Check the terminal.", "bad");
  }
  setTimeout(watch, 500);
}
if (stages) watch();

// The report's frame grows to its content, so that the page scrolls as one.
const report = document.getElementById("report");
function fitReport() {
  const { body } = report.contentDocument;
  const fit = () => (report.style.height = `${body.offsetHeight + 2}px`);
  if (body) new report.contentWindow.ResizeObserver(fit).observe(body);
}
if (report) addEventListener("load", fitReport);
