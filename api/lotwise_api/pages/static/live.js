// Shows times in the reader's zone, and keeps each [data-live] list up to date.
(() => {
  "use strict";

  const EVERY_MS = 2000;
  const local = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

  function localise(root) {
    for (const time of root.querySelectorAll("time[datetime]")) {
      const when = new Date(time.dateTime);
      time.textContent = local.format(when);
      time.title = when.toString();
    }
  }

  const list = document.querySelector("[data-live]");
  let shown = list?.innerHTML;
  localise(document);

  // A list that the reader is working in stays as it is.
  const inUse = () => list.contains(document.activeElement) || list.querySelector("details[open]");

  async function refresh() {
    if (!document.hidden && !inUse()) {
      const html = await fetch(location.href).then((reply) => reply.text()).catch(() => "");
      const fresh = new DOMParser().parseFromString(html, "text/html").getElementById(list.id);
      if (fresh && fresh.innerHTML !== shown && !inUse()) {
        shown = fresh.innerHTML;
        list.replaceChildren(...fresh.childNodes);
        localise(list);
      }
    }
    setTimeout(refresh, EVERY_MS);
  }

  if (list) setTimeout(refresh, EVERY_MS);
})();
