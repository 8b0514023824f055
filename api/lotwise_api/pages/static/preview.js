// Shows how the chosen file is read. A correction there sets the controls under "How to read the
// file", so the form alone says how the file is read, for the preview and for the plan alike.
(() => {
  "use strict";

  const TYPING_MS = 500, CLICK_MS = 400;
  const SINGLE = { item: "item_column", date: "date_column", quantity: "quantity_column" };
  const SEVERAL = { ignored: "ignore", subtract: "subtract" };
  const OF_COLUMNS = [...Object.values(SINGLE), ...Object.values(SEVERAL), "rename", "layout"];
  const CORRECTED = [...OF_COLUMNS, "sheet", "header_row"];
  const form = document.getElementById("upload"), slot = document.getElementById("preview");
  const status = document.getElementById("preview-status");
  const control = (name) => form.elements.namedItem(name);
  const entries = (name) => control(name).value.split(";").map((text) => text.trim()).filter(Boolean);
  const clear = (...names) => names.forEach((name) => (control(name).value = ""));
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  let turn = 0, pressedAt = 0, shown = "", fileName = "";
  // The controls as they were before a list was first changed. The arrow keys pass through every
  // choice on the way to the one that is meant, and those must leave nothing behind.
  let before = null;

  function show(html) {
    if (html === shown) return;
    const focused = slot.contains(document.activeElement) && document.activeElement.id;
    const scrolled = slot.querySelector(".scroll")?.scrollLeft;
    slot.innerHTML = shown = html;
    slot.querySelector(".scroll")?.scrollTo(scrolled ?? 0, 0);
    if (focused !== false) (document.getElementById(focused) ?? slot).focus({ preventScroll: true });
  }

  async function fetched() {
    try {
      const request = { method: "POST", body: new FormData(form), headers: { "X-Requested-With": "fetch" } };
      return (await (await fetch(form.dataset.preview, request)).json()).notice;
    } catch {
      return undefined;
    }
  }

  // `asked` is the list in the preview that was just changed, if one was.
  async function refresh(wait = 0, asked = null) {
    if (!asked) before = null;
    const mine = ++turn, [file] = control("file").files;
    slot.ariaBusy = "true";
    await pause(wait);
    if (mine !== turn) return;
    status.textContent = file ? "Reading…" : "";
    const html = file ? await fetched() : "";
    // Nothing may move between the press of a button and its release.
    await pause(Math.max(pressedAt + CLICK_MS - Date.now(), 0));
    if (mine !== turn) return;
    show(html ?? "");
    slot.ariaBusy = null;
    status.textContent = html === undefined ? "There is no preview. If the file has changed, choose it again." : "";
    if (asked?.dataset.letter && slot.querySelector("#account") && document.getElementById(asked.id)?.value !== asked.value) {
      status.textContent = `Column ${asked.dataset.letter} cannot be read as “${asked.selectedOptions[0].text}” `
        + "beside the others. Name those first, or give it another heading under “How to read the file”.";
    }
  }

  function corrected(asked) {
    form.querySelector("[data-notice]").replaceChildren();
    shown = null;
    refresh(TYPING_MS / 2, asked);
  }

  function giveRole({ value: role, dataset: { letter, heading } }) {
    const name = `column ${letter}`, names = [name, letter, heading].map((text) => text.toLowerCase());
    for (const each of OF_COLUMNS.filter((each) => each !== "layout")) {
      const others = entries(each).filter((entry) => !names.includes(entry.split("=")[0].toLowerCase()));
      control(each).value = others.join("; ");
    }
    const add = (each, entry) => (control(each).value = [...entries(each), entry].join("; "));
    const layout = control("layout");
    if (role in SINGLE) {
      control(SINGLE[role]).value = name;
      if ((role === "item" && layout.value === "dates") || (role !== "item" && layout.value === "items")) clear("layout");
    } else if (role in SEVERAL) {
      add(SEVERAL[role], name);
    } else if (role === "period") {
      clear("date_column", "quantity_column");
      layout.value = "items";
    } else if (role === "demand") {
      clear("item_column", "quantity_column");
      layout.value = "dates";
    } else if (slot.querySelector(`optgroup [value="${role}"]`)) {
      add("rename", `${name}=${role}`);
    }
  }

  function fileChosen() {
    const name = control("file").files[0]?.name ?? "";
    // What was said of one file's columns would misread another's.
    if (fileName && name && name !== fileName) clear(...CORRECTED);
    fileName = name || fileName;
    refresh();
  }

  slot.addEventListener("change", ({ target }) => {
    const sets = target.dataset.sets, sheet = slot.querySelector("table").dataset.sheet;
    if (before?.id !== target.id) before = { id: target.id, values: CORRECTED.map((name) => control(name).value) };
    CORRECTED.forEach((name, place) => (control(name).value = before.values[place]));
    if (sheet) control("sheet").value = sheet;
    if (sets === "sheet") clear(...OF_COLUMNS, "header_row");
    if (sets) control(sets).value = target.value;
    else giveRole(target);
    corrected(target);
  });
  form.addEventListener("input", ({ target }) => {
    if (target.closest("[data-reading]")) refresh(TYPING_MS);
  });
  control("file").addEventListener("change", fileChosen);
  addEventListener("pointerdown", () => (pressedAt = Date.now()));
  // forms.js has by now taken the dropped file, or put a message's answer into its control.
  addEventListener("drop", fileChosen);
  addEventListener("click", ({ target }) => {
    if (target.id === "preview-reset") {
      clear(...CORRECTED);
      corrected();
    } else if (target.closest("[data-control]")?.dataset.control) {
      if (slot.contains(target)) slot.focus();
      refresh();
    }
  });
  addEventListener("pageshow", () => control("file").files.length && fileChosen());
})();
