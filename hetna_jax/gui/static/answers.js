"use strict";
// The answers that the user gives inside the report's frame, kept here until they are sent.
{
  const form = document.getElementById("revise");
  const frame = document.getElementById("report");
  const stored = `answers ${location.pathname}`;
  let answers = JSON.parse(sessionStorage.getItem(stored) ?? "[]");

  const show = () => {
    sessionStorage.setItem(stored, (form.elements.answers.value = JSON.stringify(answers)));
    form.hidden = !answers.length;
    const chips = answers.map((answer) => {
      const chip = Object.assign(document.createElement("button"), {
        type: "button",
        className: answer.right ? "yes" : "no",
        title: "Take this answer back",
        textContent: `${answer.names.join(answer.right ? " is " : " is not ")} ×`,
      });
      chip.addEventListener("click", () => take(answer));
      return chip;
    });
    form.querySelector(".given-answers").replaceChildren(...chips);
    frame.contentWindow.postMessage(answers, location.origin);
  };

  // The same answer again takes it back. A node has one partner, so a new one replaces the old.
  const take = (given) => {
    const same = (old) => old.u === given.u && old.v === given.v;
    const clashes = (old) => given.right && old.right && (old.u === given.u || old.v === given.v);
    const undone = answers.some((old) => same(old) && old.right === given.right);
    answers = answers.filter((old) => !same(old) && !clashes(old)).concat(undone ? [] : [given]);
    tell(form, "");
    show();
  };

  addEventListener("message", ({ source, data }) => source === frame.contentWindow && take(data));
  addEventListener("load", show);
}
