// What is in view is in the address, so that Back, a reload and a shared link all keep it.
const lotwiseView = (() => {
  "use strict";

  const WAIT_SECONDS = 1, RETRY_MS = 3000;

  function go(changes) {
    const address = new URL(location);
    for (const [name, value] of Object.entries(changes)) {
      if (value) address.searchParams.set(name, value);
      else address.searchParams.delete(name);
    }
    location.assign(address);
  }

  document.querySelector("[data-view]").addEventListener("submit", (event) => {
    // forms.js would post it.
    event.stopPropagation();
    event.preventDefault();
    go({ ...Object.fromEntries(new FormData(event.target)), skip: "" });
  });

  document.querySelector("[data-print]")?.addEventListener("click", () => print());

  // Once the replan has ended, the same address leads to its outcome.
  async function follow(notice) {
    try {
      const reply = await fetch(`${notice.dataset.job}?wait=${WAIT_SECONDS}`);
      const job = reply.ok ? await reply.json() : null;
      if (job?.finished_at) return location.reload();
      if (!job) return setTimeout(() => location.reload(), RETRY_MS);
      notice.querySelector("[data-message]").textContent = job.progress.message;
      notice.querySelector("progress").value = job.progress.fraction;
      follow(notice);
    } catch {
      setTimeout(follow, RETRY_MS, notice);
    }
  }

  const replanning = document.getElementById("replanning");
  if (replanning) follow(replanning);

  return { go };
})();
