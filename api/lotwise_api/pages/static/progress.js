// Draws cost and bound over time: from the page for a job that has ended, or from its events.
(() => {
  "use strict";

  const root = document.querySelector("[data-search]");
  if (!root) return;

  const { draw, line, DEEP, GREEN } = lotwiseCharts;
  const RETRY_MS = 3000;
  const points = JSON.parse(root.querySelector("script")?.textContent ?? "[]");
  const steps = { stepped: "before", spanGaps: true };
  const gapShade = { fill: { target: 0, below: "#e6f1f8", above: "transparent" } };
  const chart = draw(
    root.querySelector("canvas"),
    [line("Best plan", [], DEEP, steps), line("Bound", [], GREEN, { ...steps, ...gapShade })],
    undefined, { type: "linear" }, { grace: "8%" }, "Seconds",
  );

  function redraw() {
    const [costs, bounds] = ["cost", "bound"].map((name) =>
      points.filter((point) => point[name] !== null).map((point) => ({ x: point.seconds, y: point[name] })));
    // First plans and bounds can be so far off that they would flatten all that follows.
    const cost = costs.at(-1)?.y, bound = bounds.at(-1)?.y;
    const near = (point) => !cost || (point.y <= 2 * cost && point.y >= (bound ?? 0) / 2);
    [costs, bounds].forEach((series, place) => {
      const data = new Set(series.filter(near).map(({ y }) => y)).size > 1 ? series.filter(near) : series;
      const pointRadius = data.map((_, n) => (n === data.length - 1 ? 3 : 0));
      Object.assign(chart.data.datasets[place], { data, pointRadius });
    });
    chart.update();
  }

  redraw();
  if (!root.dataset.events) return;

  const part = (name) => root.querySelector(`[data-show=${name}]`);
  const fixed = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative" });
  const money = (value) => (value === null ? "–" : fixed.format(value));
  let began = null, drawing = false;

  function show({ fraction, message, cost, lower_bound: bound }) {
    const gap = cost && bound !== null ? Math.max(Math.ceil((1e4 * (cost - bound)) / cost - 1e-6) / 100, 0) : null;
    root.querySelector("progress").value = fraction;
    if (part("message").textContent !== message) part("message").textContent = message;
    part("cost").textContent = money(cost);
    part("bound").textContent = money(bound);
    part("gap").textContent = gap === null ? "–" : `${gap}%`;
    part("best").hidden = cost === null;
  }

  function hear(message) {
    const { type, timestamp, data } = JSON.parse(message.data);
    if (type === "job.started" || began === null) {
      began = Date.parse(timestamp);
      points.length = 0;
    }
    const progress = data.progress ?? { fraction: 0, message: "Starting", cost: null, lower_bound: null };
    points.push({ seconds: (Date.parse(timestamp) - began) / 1000, cost: progress.cost, bound: progress.lower_bound });
    show(progress);
    // A page opened late hears all earlier events at once.
    if (drawing) return;
    drawing = true;
    requestAnimationFrame(() => {
      drawing = false;
      redraw();
    });
  }

  // No event tells that a worker has begun to compile.
  async function watchQueue() {
    const job = document.hidden ? null : await fetch(root.dataset.job).then((reply) => reply.json()).catch(() => null);
    if (began !== null) return;
    if (job?.state === "queued") {
      const message = job.progress.message === "Queued" ? "Waiting for a worker" : job.progress.message;
      if (part("message").textContent !== message) part("message").textContent = message;
    }
    setTimeout(watchQueue, RETRY_MS);
  }
  setTimeout(() => began === null && watchQueue(), RETRY_MS);

  function listen() {
    const events = new EventSource(root.dataset.events);
    for (const type of ["job.started", "job.progress"]) events.addEventListener(type, hear);
    for (const type of ["job.succeeded", "job.failed", "job.cancelled"]) {
      events.addEventListener(type, () => {
        events.close();
        location.replace(root.dataset.result);
      });
    }
    // A browser reconnects by itself after a break, but gives up on a refusal.
    events.addEventListener("error", () => {
      if (events.readyState === EventSource.CLOSED) setTimeout(() => location.reload(), RETRY_MS);
    });
    return events;
  }

  // A browser opens only six connections to a server, which tabs out of sight must not hold.
  let stream = document.hidden ? null : listen();
  document.addEventListener("visibilitychange", () => {
    stream?.close();
    stream = document.hidden ? null : listen();
  });
})();
