// Offers the browser's time zone for a new plan, and hides the time where the schedule has none.
(() => {
  "use strict";

  const zones = document.querySelector("[data-guess]"), own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (zones && [...zones.options].some(({ value }) => value === own)) zones.value = own;

  const days = document.getElementById("days"), time = document.getElementById("time");
  const fit = () => (time.closest(".control").hidden = time.disabled = ["never", "other"].includes(days.value));
  days.addEventListener("change", fit);
  fit();
})();
