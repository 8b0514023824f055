// The form that pins a lot. A drag only fills it in, so nothing is replanned by a slip of the hand.
const lotwisePins = (() => {
  "use strict";

  const dialog = document.getElementById("pin-dialog");
  if (!dialog) return null;

  const [form, removal] = dialog.querySelectorAll("form");
  const field = (name, of = form) => of.elements.namedItem(name);
  const forbid = document.getElementById("pin-forbid");
  let origin = null;

  function offer(ways, chosen) {
    field("way").replaceChildren(...ways.map(({ id, name }) => new Option(name, id, false, id === chosen)));
  }

  function showForbid() {
    forbid.hidden = !origin || (origin.way === field("way").value && `${origin.period}` === field("period").value);
  }

  async function suggest() {
    const text = field("name").value;
    const reply = await fetch(`${dialog.dataset.names}?${new URLSearchParams({ text })}`).catch(() => null);
    const found = reply?.ok ? await reply.json() : [];
    if (text !== field("name").value || field("name").readOnly) return;
    field("name").list.replaceChildren(...found.map(([name]) => new Option(name, name)));
    offer(found.find(([name]) => name === text || name === text.trim())?.[1] ?? [], field("way").value);
  }

  // `lot` is the one on the board, if any, and `to` is where it was dropped.
  function open(lot = null, to = lot) {
    form.reset();
    dialog.querySelector("[data-notice]").replaceChildren();
    origin = lot && !lot.ban ? lot : null;
    field("name").value = lot?.name ?? "";
    field("name").readOnly = Boolean(lot?.name);
    offer(lot?.ways ?? [], to?.way);
    if (to) field("period").value = to.period;
    if (lot && field("quantity")) field("quantity").value = lot.quantity;
    for (const part of ["way", "period", "quantity"]) field(`from_${part}`).value = origin?.[part] ?? "";
    for (const part of ["name", "way", "period"]) field(part, removal).value = lot?.[part] ?? "";
    forbid.querySelector("[data-origin]").textContent = origin?.where ?? "";
    dialog.querySelector("[form=unpin]").hidden = !lot?.pinned || to !== lot;
    showForbid();
    dialog.showModal();
    if (!lot?.name) suggest();
    (to !== lot ? dialog.querySelector("[form=pin]") : field(lot?.name ? "period" : "name")).focus();
  }

  field("name").addEventListener("input", suggest);
  form.addEventListener("change", showForbid);
  dialog.querySelector("[data-close]").addEventListener("click", () => dialog.close());
  document.getElementById("new-pin").addEventListener("click", () => open());

  return { open };
})();
