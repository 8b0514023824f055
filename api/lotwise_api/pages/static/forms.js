// Sends forms without leaving the page, so that a refused one keeps its file and its values.
// The answer is {next: address} or {notice: markup}, which the server has escaped.
(() => {
  "use strict";

  const controlOf = (link) => document.getElementById(link.hash.slice(1));

  function pointOutControls(form, slot) {
    for (const marked of form.querySelectorAll(".asked")) marked.classList.remove("asked");
    for (const link of slot.querySelectorAll("[data-control]")) {
      const control = controlOf(link);
      if (!control) {
        link.replaceWith(link.textContent);
      } else if (link.closest(".bad")) {
        control.closest(".control").classList.add("asked");
        control.closest("details")?.setAttribute("open", "");
      }
    }
  }

  // A control that takes several answers keeps those to earlier questions.
  function answer(control, value) {
    const earlier = "several" in control.dataset ? control.value.split(";").map((text) => text.trim()) : [];
    control.value = [...new Set([...earlier, value])].filter(Boolean).join("; ");
  }

  function trouble(text) {
    const notice = document.createElement("p");
    notice.className = "notice bad";
    notice.textContent = text;
    return notice.outerHTML;
  }

  async function send(form) {
    const body = new FormData(form);
    try {
      await Promise.all([...body.values()].map((value) => value.size && value.slice(0, 1).text()));
    } catch {
      // A browser does not read a file that was saved again after it was chosen.
      form.querySelector("[type=file]").value = "";
      return { notice: trouble("The file has changed since you chose it. Choose it again.") };
    }
    try {
      const headers = { "X-Requested-With": "fetch" };
      const answer = await (await fetch(form.action, { method: "POST", body, headers })).json();
      return answer.next || answer.notice ? answer : { notice: trouble(answer.detail) };
    } catch {
      return { notice: trouble("Lotwise did not answer. It may be restarting, or the file may be too large.") };
    }
  }

  document.addEventListener("submit", async (event) => {
    const form = event.target;
    if (form.method === "get") return;
    event.preventDefault();
    if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
    form.ariaBusy = "true";
    const answer = await send(form);
    if (answer.next) return location.assign(answer.next);
    form.ariaBusy = null;
    const slot = (form.closest("[data-notices]") ?? form).querySelector("[data-notice]")
      ?? document.querySelector("[data-notice]");
    slot.innerHTML = answer.notice;
    pointOutControls(form, slot);
    slot.focus();
  });

  // The Back button may bring the page back just as it was left.
  addEventListener("pageshow", () => {
    for (const form of document.forms) form.ariaBusy = null;
  });

  document.addEventListener("click", (event) => {
    const link = event.target.closest("[data-control]");
    if (link) {
      event.preventDefault();
      controlOf(link).closest("details")?.setAttribute("open", "");
      if (link.dataset.control) answer(controlOf(link), link.dataset.control);
      controlOf(link).focus();
    }
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
    }
  });

  document.addEventListener("keydown", ({ key }) => {
    const menu = document.querySelector(".menu[open]");
    if (key !== "Escape" || !menu) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  const drop = document.querySelector(".drop");
  for (const type of drop ? ["dragover", "dragleave", "drop"] : []) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      drop.classList.toggle("over", type === "dragover");
      if (type === "drop") drop.querySelector("input").files = event.dataTransfer.files;
    });
  }
})();
