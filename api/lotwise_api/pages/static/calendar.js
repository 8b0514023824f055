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

  const isEdited = (box) => box.value !== box.defaultValue || box.checked !== box.defaultChecked;
  form.querySelector(".week").addEventListener("input", ({ target }) => target.classList.toggle("edited", isEdited(target)));
  // A form may have only so many fields, and a plant may have hundreds of resources.
  form.addEventListener("formdata", ({ formData }) => {
    for (const box of form.querySelectorAll("[name^=time-]")) {
      if (!isEdited(box)) [box, box.nextElementSibling].forEach(({ name }) => formData.delete(name));
    }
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
