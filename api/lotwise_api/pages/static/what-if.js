// Fits each row of the what-if form to the thing that it changes, and adds and removes rows.
(() => {
  "use strict";

  const form = document.getElementById("what-if");
  const offers = JSON.parse(form.querySelector("script").textContent);
  const rows = form.querySelector("[data-changes]"), add = form.querySelector("[data-add]");
  const blank = rows.firstElementChild.cloneNode(true);
  const field = (row, name) => row.querySelector(`[name=${name}]`);

  function showPresentValue(row) {
    const offer = offers[field(row, "what").value];
    const now = offer.targets[field(row, "target").value]?.[1] ?? offer.now;
    const each = offer.kind === "series" && now !== "none" ? `, in each ${form.dataset.unit}` : "";
    row.querySelector("output").value = now && `Now: ${now}${each}.`;
    if (now === "none" || now === "0" || offer.kind === "pin") field(row, "how").value = "set";
  }

  function fit(row) {
    const { kind, noun, targets } = offers[field(row, "what").value];
    const list = field(row, "target"), chosen = list.selectedOptions[0]?.text;
    list.replaceChildren();
    if (targets.length > 1 && ["series", "number"].includes(kind)) list.add(new Option(`All ${noun}s`, ""));
    targets.forEach(([name], place) => list.add(new Option(name, place, false, name === chosen)));
    const needed = { target: noun !== "", amount: kind !== "switch", periods: kind !== "number" };
    for (const part of row.querySelectorAll("[data-part]")) part.hidden = !needed[part.dataset.part];
    field(row, "amount").required = needed.amount;
    showPresentValue(row);
  }

  function renumber() {
    [...rows.children].forEach((row, place) => {
      row.querySelector("legend").textContent = `Change ${place + 1}`;
      row.querySelector("[data-remove]").hidden = rows.children.length === 1;
    });
    add.hidden = rows.children.length >= form.dataset.most;
  }

  rows.addEventListener("change", ({ target }) => {
    if (target.name === "what") fit(target.closest("fieldset"));
    if (target.name === "target") showPresentValue(target.closest("fieldset"));
  });
  rows.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-remove]")) return;
    target.closest("fieldset").remove();
    renumber();
    add.focus();
  });
  add.addEventListener("click", () => {
    const row = rows.appendChild(blank.cloneNode(true));
    fit(row);
    renumber();
    field(row, "what").focus();
  });

  fit(rows.firstElementChild);
  renumber();
})();
