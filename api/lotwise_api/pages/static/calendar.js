// Marks the weekdays that were changed, and adds and removes ranges of dates.
(() => {
  "use strict";

  const form = document.getElementById("calendar");
  if (!form) return;
  const ranges = form.querySelector("[data-ranges]"), add = form.querySelector("[data-add]");
  const blank = ranges.firstElementChild.cloneNode(true);

  function renumber() {
    ranges.querySelectorAll("legend").forEach((legend, place) => (legend.textContent = `Dates ${place + 1}`));
    for (const row of ranges.children) row.lastElementChild.hidden = ranges.children.length === 1;
    add.hidden = ranges.children.length >= form.dataset.most;
  }

  form.querySelector(".week").addEventListener("input", ({ target }) => {
    target.classList.toggle("changed", target.value !== target.defaultValue || target.checked !== target.defaultChecked);
  });
  form.addEventListener("click", ({ target }) => {
    if (target === add) {
      ranges.appendChild(blank.cloneNode(true)).querySelector("select").focus();
      renumber();
    } else if (target.matches("[data-remove]")) {
      target.closest("fieldset").remove();
      renumber();
      add.focus();
    }
  });
})();
