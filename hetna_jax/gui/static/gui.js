"use strict";
const GONE = "hetna gui does not answer, or a chosen file has changed. Check the terminal, and choose the files again.";

function tell(form, text) {
  const banner = form.querySelector("[role=alert]");
  Object.assign(banner, { textContent: text, className: "banner bad", hidden: !text });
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
    const button = form.querySelector("button:not([type=button])");
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: button.dataset.busy ?? label });
    const answer = await fetch(form.action, { method: "POST", body: new FormData(form) })
      .then((response) => response.json())
      .catch(() => ({ error: GONE }));
    Object.assign(button, { disabled: false, textContent: label });
    tell(form, answer.error ?? "");
    const preview = form.querySelector(".preview");
    if (preview) preview.innerHTML = answer.preview ?? ""; // escaped by the server's template
    if (answer.next) goTo(answer.next);
  });
}

function isSet(control) {
  if (control.type === "checkbox") return control.checked;
  return control.options ? control.selectedIndex > 0 : control.value !== (control.dataset.usual ?? "");
}

// After Back, a browser fills the form in again but folds its sections. Nothing that will be sent
// may lie hidden, so such a section opens, and its heading counts what is set.
function showWhatIsSet() {
  for (const section of document.querySelectorAll("form details")) {
    const count = [...section.querySelectorAll("input, select")].filter(isSet).length;
    const heading = section.querySelector("summary");
    if (count && !heading.dataset.set) section.open = true;
    heading.dataset.set = count || "";
  }
  for (const button of document.querySelectorAll("button.clear")) {
    button.hidden = !button.previousElementSibling.value;
  }
}
addEventListener("pageshow", () => setTimeout(showWhatIsSet));
addEventListener("change", showWhatIsSet);

for (const button of document.querySelectorAll("button.clear")) {
  button.addEventListener("click", () => {
    button.previousElementSibling.value = "";
    showWhatIsSet();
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
    tell(stages.closest("form"), "");
  } catch {
    tell(stages.closest("form"), "hetna gui does not answer. Check the terminal.");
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
