// Lines by periods, on EventCalendar's resource timeline. Each period stands in for one of its
// days, whatever its real length. Names reach the page as text nodes only.
(() => {
  "use strict";

  const root = document.getElementById("board");
  const data = JSON.parse(document.getElementById("board-data").textContent);
  const { periods, rows } = data, ways = new Map(data.ways);
  const dayOf = (column) => new Date(2001, 0, 1 + column);
  const columnOf = (day) => day.getDate() - 1;

  function element(tag, style, ...children) {
    const made = document.createElement(tag);
    made.className = style;
    made.append(...children.filter(Boolean));
    return made;
  }

  function loadCard(cell, place) {
    const parts = cell.bar?.map(([style, share]) => {
      const part = element("i", style);
      part.style.width = `${share}%`;
      return part;
    });
    const bar = parts && element("span", cell.closed ? "time closed" : "time", ...parts);
    const query = new URLSearchParams({ line: place.row.number, from: place.period.number });
    return {
      kind: "load",
      label: `${place.where}: ${cell.load}. Open the work list`,
      draw: () => element("div", "load", bar?.cloneNode(true), element("small", "", cell.load)),
      press: () => location.assign(`${root.dataset.workLists}?${query}`),
    };
  }

  function lotCard(entry, place) {
    const lot = { ...entry, period: place.period.number, where: place.where, ways: ways.get(entry.name) };
    const name = lot.name ?? "Idle", size = lot.ban ? lot.name && "none" : lot.size;
    const change = lot.changeover && `Changeover ${lot.changeover}`;
    const marks = ["pinned", "ban", "moved", "changeover"].filter((mark) => lot[mark]);
    return {
      kind: "lot",
      lot,
      label: [name, size, place.where, change, lot.pinned && "pinned"].filter(Boolean).join(", "),
      draw: () => element(
        "div", ["lot", lot.ban ? "" : lot.colour, ...marks].join(" "),
        element("b", "", name), element("span", "", size),
        change && element("small", "", lot.changing ? `Changeover takes ${lot.changing}` : "Changeover"), lot.pinned && element("small", "", "Pinned"),
      ),
      press: () => lotwisePins?.open(lot),
    };
  }

  const moreCard = ({ more, skip }, place) => ({
    kind: "more",
    label: `${more} more, ${place.where}`,
    draw: () => element("div", "more", `${more.toLocaleString("en-US")} more`),
    press: () => lotwiseView.go({ line: place.row.number, skip }),
  });

  // By row, then by column, then from the top of the cell.
  const grid = rows.map((row, y) => row.cells.map((cell, x) => {
    const place = { row, period: periods[x], where: `${row.name}, ${periods[x].name}` };
    const lots = cell.lots.map((lot) => lotCard(lot, place));
    return [loadCard(cell, place), ...lots, ...(cell.more ? [moreCard(cell, place)] : [])]
      .map((card, depth) => ({ ...card, place, y, x, depth }));
  }));
  const cards = grid.flat(2), cardOf = new WeakMap();

  function dropped({ event, newResource, revert }) {
    const { lot, y } = cards[event.id], row = rows[newResource?.id ?? y];
    const period = periods[columnOf(event.start)].number;
    revert();
    const fitting = lot.ways.filter((way) => way.lines.includes(row.line));
    const way = fitting.find(({ id }) => id === lot.way) ?? fitting[0];
    const notices = document.querySelector("main > [data-notice]");
    notices.replaceChildren();
    if (way) return lotwisePins.open(lot, { way: way.id, period });
    const others = lot.ways.map(({ name }) => name).join("; ");
    notices.append(element("p", "notice bad", `${lot.name} cannot go to ${row.name}. It can go to: ${others}.`));
    notices.focus();
  }

  function head(day) {
    const { over, text, frozen } = periods[columnOf(day)];
    return { domNodes: [element("small", "", frozen ? `${over}, frozen` : over), element("b", "", text)] };
  }

  EventCalendar.create(root, {
    view: "resourceTimelineMonth",
    date: dayOf(0),
    duration: { days: periods.length },
    headerToolbar: { start: "", center: "", end: "" },
    columnWidth: "minmax(8.5rem, 1fr)",
    dayHeaderFormat: head,
    dayHeaderAriaLabelFormat: (day) => periods[columnOf(day)].name,
    resources: rows.map(({ name }, id) => ({ id, title: name })),
    events: cards.map(({ lot, x, y }, id) => ({
      id, resourceId: y, allDay: true, start: dayOf(x), end: dayOf(x + 1),
      startEditable: Boolean(lotwisePins && lot && !lot.ban), durationEditable: false,
    })),
    eventGap: 2,
    eventOrder: (a, b) => a.id - b.id,
    eventContent: ({ event }) => ({ domNodes: [cards[event.id].draw()] }),
    eventClick({ event, jsEvent }) {
      // The same Enter would otherwise go on to the form that it opens.
      jsEvent.preventDefault();
      cards[event.id].press();
    },
    eventDrop: dropped,
    eventDidMount({ event, el }) {
      const card = cards[event.id];
      if (event.display !== "auto") return;
      cardOf.set(card.el = el, card);
      el.ariaLabel = el.title = card.label;
      el.dataset.kind = card.kind;
    },
  });

  addEventListener("beforeprint", () => {
    const { scrollWidth, scrollHeight } = root.querySelector(".ec-main") ?? root;
    root.style.setProperty("--width", scrollWidth + 2);
    root.style.setProperty("--height", scrollHeight + 2);
  });

  const NEIGHBOURS = {
    ArrowLeft: ({ y, x, depth }) => grid[y][x - 1]?.[depth] ?? grid[y][x - 1]?.at(-1),
    ArrowRight: ({ y, x, depth }) => grid[y][x + 1]?.[depth] ?? grid[y][x + 1]?.at(-1),
    ArrowUp: ({ y, x, depth }) => grid[y][x][depth - 1] ?? grid[y - 1]?.[x].at(-1),
    ArrowDown: ({ y, x, depth }) => grid[y][x][depth + 1] ?? grid[y + 1]?.[x][0],
  };

  root.addEventListener("keydown", (event) => {
    const card = cardOf.get(event.target);
    if (!card || event.altKey || !Object.hasOwn(NEIGHBOURS, event.key)) return;
    event.preventDefault();
    NEIGHBOURS[event.key](card)?.el.focus();
  });
})();
