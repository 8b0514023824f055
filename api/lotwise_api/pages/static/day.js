// The boxes of a day's report. What is typed stays in the tab until it is saved, so that finding
// an item, turning a page or signing in again loses none of it. forms.js does the sending.
(() => {
  "use strict";

  // forms.js would post it.
  document.querySelector("[role=search]").addEventListener("submit", (event) => event.stopPropagation());

  const form = document.getElementById("day");
  if (!form) return;

  // Past midnight, "yesterday" would be another day than the one that was typed for.
  const address = new URL(location);
  address.searchParams.set("date", new URL(form.action).searchParams.get("date"));
  history.replaceState(null, "", address);

  const DRAFT = `typed ${form.action}`;
  const NOTICE = `notice ${form.action}`;
  const slot = document.querySelector("[data-notice]");
  const boxes = new Map();
  const read = () => JSON.parse(sessionStorage.getItem(DRAFT) ?? "{}");
  // By the name of each box, its text. It holds those on other pages of the tables too.
  let typed = read();
  let sent = {};

  function keep() {
    sessionStorage.setItem(DRAFT, JSON.stringify(typed));
    const count = Object.keys(typed).length;
    const unseen = Object.keys(typed).filter((name) => !boxes.has(name)).length;
    document.getElementById("unsaved").textContent = !count ? ""
      : `${count} ${count === 1 ? "box" : "boxes"} not saved yet${unseen ? `, ${unseen} not shown here` : ""}`;
    document.getElementById("discard").hidden = !count;
  }

  function fill(box) {
    boxes.set(box.dataset.box, box);
    box.value = typed[box.dataset.box] ?? box.defaultValue ?? "";
    box.classList.toggle("typed", box.dataset.box in typed);
  }

  function addRow(table) {
    const rows = table.tBodies[0].rows;
    const row = rows[0].cloneNode(true);
    for (const box of row.querySelectorAll("[data-box]")) {
      const [, kind, , field] = JSON.parse(box.dataset.box);
      box.dataset.box = JSON.stringify(["row", kind, rows.length + 1, field]);
      box.ariaLabel = box.ariaLabel.replace(" 1:", ` ${rows.length + 1}:`);
      unmark(box);
      fill(box);
    }
    table.tBodies[0].append(row);
  }

  // Each table of added rows ends with an empty one.
  function restore() {
    form.querySelectorAll("[data-box]").forEach(fill);
    const names = Object.keys(typed).map((name) => JSON.parse(name));
    for (const table of form.querySelectorAll("[data-rows]")) {
      const kind = JSON.parse(table.querySelector("[data-box]").dataset.box)[1];
      const last = Math.max(0, ...names.filter((name) => name[0] === "row" && name[1] === kind).map((name) => name[2]));
      while (table.tBodies[0].rows.length <= last) addRow(table);
    }
    keep();
  }

  function unmark(box) {
    box.ariaInvalid = null;
    box.removeAttribute("aria-describedby");
    for (const fault of box.closest("td").querySelectorAll(".fault")) fault.remove();
  }

  let faults = 0;
  function mark(box, message) {
    const fault = Object.assign(document.createElement("span"), { className: "fault", id: `fault-${++faults}`, textContent: message });
    box.closest("td").append(fault);
    box.ariaInvalid = "true";
    box.setAttribute("aria-describedby", fault.id);
  }

  function note(box) {
    const changed = box.value.trim() !== (box.defaultValue ?? "");
    if (changed) typed[box.dataset.box] = box.value;
    else delete typed[box.dataset.box];
    box.classList.toggle("typed", changed);
    unmark(box);
    const table = box.closest("[data-rows]");
    if (table && changed && !box.closest("tr").nextElementSibling) addRow(table);
  }

  function neighbour(box, step = 1) {
    const cell = box.closest("td");
    const row = step > 0 ? cell.parentElement.nextElementSibling : cell.parentElement.previousElementSibling;
    return row?.cells[cell.cellIndex].querySelector("[data-box]");
  }

  form.addEventListener("input", ({ target }) => {
    note(target);
    keep();
  });

  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.dataset.box) return;
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) return form.requestSubmit();
    const next = neighbour(event.target, event.shiftKey ? -1 : 1) ?? (event.shiftKey ? event.target : document.getElementById("save"));
    next.focus();
    next.select?.();
  });

  // A browser would join the lines with spaces, and 12 over 130 would read as 12,130.
  form.addEventListener("paste", (event) => {
    const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/);
    if (lines.length < 2 || !event.target.dataset.box) return;
    event.preventDefault();
    const table = event.target.closest("table");
    const room = () => table.rows.length - event.target.closest("tr").rowIndex;
    while ("rows" in table.dataset && room() < lines.length) addRow(table);
    if (room() < lines.length) {
      unmark(event.target);
      return mark(event.target, `Nothing was pasted: ${lines.length} lines do not fit in the ${room()} from here down.`);
    }
    let box = event.target;
    for (const line of lines) {
      box.value = line;
      note(box);
      box = neighbour(box);
    }
    keep();
  });

  form.addEventListener("formdata", ({ formData }) => {
    // A date that is only half typed gives no input event.
    for (const box of form.querySelectorAll("[type=date]")) if (!box.value) typed[box.dataset.box] = "";
    sent = { ...typed };
    formData.set("typed", JSON.stringify(sent));
  });

  document.getElementById("discard").addEventListener("click", () => {
    if (!confirm("Empty all boxes? What was saved stays.")) return;
    typed = {};
    boxes.forEach(unmark);
    restore();
    document.getElementById("save").focus();
  });

  function markFaults() {
    for (const box of form.querySelectorAll("[aria-invalid]")) unmark(box);
    for (const link of slot.querySelectorAll("[data-fault]")) {
      if (boxes.has(link.dataset.fault)) mark(boxes.get(link.dataset.fault), link.nextElementSibling.textContent);
    }
  }

  // The page is loaded afresh to show what counts now, and the notice goes along.
  function reload() {
    history.scrollRestoration = "manual";
    history.replaceState(null, "", location.pathname + location.search);
    location.reload();
  }

  function answered([{ target }]) {
    const taken = target.querySelector("[data-taken]");
    if (!taken) return markFaults();
    if (taken.dataset.taken === "boxes") {
      for (const [name, text] of Object.entries(sent)) if (typed[name] === text) delete typed[name];
      keep();
    }
    sessionStorage.setItem(NOTICE, target.innerHTML);
    target.replaceChildren();
    watcher.disconnect();
    form.ariaBusy = "true";
    reload();
  }

  slot.addEventListener("click", (event) => {
    const name = event.target.closest("[data-fault]")?.dataset.fault;
    if (boxes.has(name)) {
      event.preventDefault();
      boxes.get(name).focus();
    } else if (name) {
      sessionStorage.setItem(NOTICE, slot.innerHTML);
    }
  });

  // The Back button may bring back a page whose boxes have been typed in or saved since.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

  restore();
  if (NOTICE in sessionStorage) {
    slot.innerHTML = sessionStorage.getItem(NOTICE);
    sessionStorage.removeItem(NOTICE);
    markFaults();
    (form.querySelector("[aria-invalid]") ?? slot).focus();
  }
  const watcher = new MutationObserver(answered);
  for (const each of document.querySelectorAll("[data-notice]")) watcher.observe(each, { childList: true });
})();
