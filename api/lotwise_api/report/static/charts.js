// Draws each canvas[data-chart] from the JSON in its [data-charts]. Text goes onto a canvas, so
// none of it can be markup.
const lotwiseCharts = (() => {
  "use strict";

  const BLUE = "#5b9cc4", DEEP = "#17638f", RED = "#d1544f", INK = "#1c2733";
  const GREEN = "#3d9468", AMBER = "#d9962b", GREY = "#8f9ca9";
  const COST_COLOURS = {
    holding: BLUE, backlog: RED, setup: AMBER, unit: GREEN, overflow: "#8d72c2",
    quadratic: "#8d72c2", unmet: "#8a2f2b", safety_stock: GREY,
    changeover: DEEP, family_setup: "#a8671a", waste: "#6b5a48",
  };
  // Beyond this, bars are thinner than a pixel or two.
  const MOST_BARS = 130;

  Chart.defaults.animation = false;
  Chart.defaults.locale = "en-US";
  // What rounds to 0 has no sign, on an axis or in a tooltip.
  Chart.defaults.scales.linear.ticks.format = { signDisplay: "negative" };
  Chart.defaults.color = "#566474";
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;

  const line = (label, data, colour, more = {}) => data && {
    type: "line", label, data, borderColor: colour, backgroundColor: colour, borderWidth: 2,
    pointRadius: data.length === 1 ? 3 : 0, stack: label, order: 0, ...more,
  };
  const limit = (label, data, colour) =>
    line(label, data, colour, { stepped: "middle", borderDash: [5, 4], borderWidth: 1.5 });
  const bars = (label, data, colour) => data && (data.length > MOST_BARS
    ? line(label, data, colour, { stepped: "middle", fill: "origin", borderWidth: 0, order: 1 })
    : column(label, data, colour));
  const column = (label, data, colour) => ({
    type: "bar", label, data, backgroundColor: colour, stack: "bars", order: 1,
    maxBarThickness: 56, categoryPercentage: 0.9,
  });

  function addedUp(values) {
    let total = 0;
    return values.map((value) => (total += value));
  }

  const net = (choice) => choice.stock.map((stock, t) => stock - (choice.backlog?.[t] ?? 0));

  const KINDS = {
    stock: (choice) => [
      bars("Stock", choice.stock, BLUE),
      bars("Scrapped", choice.waste, GREY),
      bars("Backlog", choice.backlog?.map((owed) => 0 - owed), RED),
      limit("Safety stock", choice.safety, AMBER),
    ],
    cumulative(choice) {
      const demand = addedUp(choice.demand.map((own, t) => own + (choice.taken?.[t] ?? 0)));
      const made = addedUp(choice.made), waste = choice.waste && addedUp(choice.waste);
      const supply = net(choice).map((stock, t) => stock + demand[t] + (waste?.[t] ?? 0));
      const differs = supply.some((value, t) => Math.abs(value - made[t]) > 1e-3 * (1 + made[t]));
      return [
        line(choice.taken ? "Demand, with what parents take" : "Demand", demand, INK),
        line("Scrapped", waste, GREY),
        line("Made", made, BLUE),
        differs && line("Available, with opening stock", supply, GREEN, { borderDash: [5, 4] }),
      ];
    },
    load: (choice) => [bars("Load", choice.used, BLUE), limit("Capacity", choice.capacity, INK)],
    cycles: ({ kinds }) =>
      kinds.map(({ kind, name, costs }) => column(name, costs, COST_COLOURS[kind] ?? GREY)),
    capacities: ({ curve, own }) => [
      line("Least cost", curve, DEEP, { stepped: "before", order: 1 }),
      line("This plan", own, AMBER, { pointRadius: 6, showLine: false }),
    ],
    stocks: ({ before, after }) => [
      line("Before", before.stock, GREY, { order: 1 }), line("What if", after.stock, DEEP),
    ],
    backlogs: ({ before, after }) => [
      line("Before", before.backlog ?? before.stock.map(() => 0), GREY, { order: 1 }),
      line("What if", after.backlog ?? after.stock.map(() => 0), RED),
    ],
  };

  // A bar is keyed by a square, and a line by a stroke.
  function legendEntries(chart) {
    return Chart.defaults.plugins.legend.labels.generateLabels(chart).map((entry) => {
      const set = chart.data.datasets[entry.datasetIndex];
      const stroke = set.type === "line" && set.fill !== "origin" && set.showLine !== false;
      const pointStyle = stroke ? "line" : "rectRounded";
      return { ...entry, pointStyle, lineWidth: stroke ? 3 : 0, lineDash: set.borderDash && [3, 2] };
    }).sort((a, b) => a.datasetIndex - b.datasetIndex);
  }

  function draw(canvas, datasets, labels, x = {}, y = {}, unit = "") {
    const ticks = { maxRotation: 0, autoSkipPadding: 18 };
    const title = ([point]) => `${unit} ${point.label}`.trim();
    return new Chart(canvas, {
      data: { labels, datasets },
      options: {
        maintainAspectRatio: false,
        interaction: { mode: labels ? "index" : "nearest", axis: "x", intersect: false },
        plugins: {
          legend: { position: "bottom", labels: { usePointStyle: true, generateLabels: legendEntries } },
          tooltip: { callbacks: { title } },
        },
        scales: {
          x: { grid: { display: false }, ticks, title: { display: !!unit, text: unit }, ...x },
          y: { grid: { color: "#eef1f4" }, border: { display: false }, ticks: { maxTicksLimit: 7 }, ...y },
        },
      },
    });
  }

  function show(group, data, choice) {
    for (const canvas of group.querySelectorAll("canvas[data-chart]")) {
      const datasets = KINDS[canvas.dataset.chart](choice).filter(Boolean);
      Chart.getChart(canvas)?.destroy();
      if (data.labels) {
        const labels = data.labels.slice(0, Math.max(...datasets.map((set) => set.data.length)));
        const whole = datasets.every((set) => set.data.every(Number.isInteger));
        const ticks = { maxTicksLimit: 7, precision: whole ? 0 : undefined };
        const y = { beginAtZero: true, stacked: true, ticks };
        draw(canvas, datasets, labels, { stacked: true }, y, data.unit);
      } else {
        draw(canvas, datasets, undefined, { type: "linear" }, {}, data.unit);
      }
    }
  }

  for (const group of document.querySelectorAll("[data-charts]")) {
    const data = JSON.parse(group.querySelector("script[type='application/json']").textContent);
    const list = group.querySelector("[data-choice]");
    const update = () => show(group, data, data.choices[list?.selectedIndex ?? 0]);
    list?.addEventListener("change", update);
    update();
    for (const link of group.id ? document.querySelectorAll(`[data-choose][href='#${group.id}']`) : []) {
      link.addEventListener("click", () => {
        const place = data.choices.findLastIndex(({ name }) => name === link.dataset.choose);
        if (list && place >= 0) list.selectedIndex = place;
        update();
      });
    }
  }

  return { draw, line, DEEP, GREEN };
})();
