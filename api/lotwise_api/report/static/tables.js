// Finding rows, highlighting a product, and keeping two plans in step.
(() => {
  "use strict";

  for (const filter of document.querySelectorAll("[data-filter]")) {
    const scope = filter.closest("details, section"), bodies = [...scope.querySelectorAll("tbody")];
    const search = filter.querySelector("input"), onlyChanged = scope.querySelector("[data-only-changed]");
    const narrow = () => {
      const wanted = search.value.trim().toLowerCase();
      for (const row of bodies.flatMap((body) => [...body.rows])) {
        const named = row.cells[0].textContent.toLowerCase().includes(wanted);
        row.hidden = !named || Boolean(onlyChanged?.checked && !row.querySelector(".changed"));
      }
      const rows = [...bodies.at(-1).rows], found = rows.filter((row) => !row.hidden).length;
      filter.querySelector("output").value = found < rows.length ? `${found} of ${rows.length}` : "";
    };
    filter.hidden = false;
    scope.addEventListener("input", narrow);
    if (onlyChanged) narrow();
  }

  for (const chooser of document.querySelectorAll("[data-highlight]")) {
    const section = chooser.closest("section"), list = chooser.querySelector("select");
    const productOf = (cell) => cell?.querySelector("span").textContent ?? "";
    const highlight = () => {
      for (const run of section.querySelectorAll(".run")) {
        run.classList.toggle("dim", list.value !== "" && productOf(run) !== list.value);
      }
    };
    chooser.hidden = false;
    list.addEventListener("change", highlight);
    section.addEventListener("click", ({ target }) => {
      const product = productOf(target.closest(".run"));
      if (!product) return;
      list.value = product === list.value ? "" : product;
      highlight();
    });
  }

  for (const pair of document.querySelectorAll("[data-in-step]")) {
    const panes = [...pair.querySelectorAll(".scroll")];
    let following = null;
    panes.forEach((pane, place) => pane.addEventListener("scroll", () => {
      if (pane === following) {
        following = null;
        return;
      }
      following = panes[1 - place];
      following?.scrollTo(pane.scrollLeft, pane.scrollTop);
    }));
  }
})();
