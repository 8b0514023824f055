// Paper does not scroll. For printing, a table that is too wide becomes several, each with the rows'
// headings and the next columns that fit.
(() => {
  "use strict";

  // A4 or Letter, upright, inside a card. A script cannot learn the size of the paper.
  const PAGE_PX = 660;
  let undo = [];

  function columnBlocks([heading, ...widths]) {
    const blocks = [];
    let left = 0;
    widths.forEach((width, place) => {
      if (width > left) {
        blocks.push([0]);
        left = PAGE_PX - heading;
      }
      blocks.at(-1).push(place + 1);
      left -= width;
    });
    return blocks;
  }

  function part(table, columns) {
    const copy = table.cloneNode(false);
    copy.removeAttribute("id");
    for (const section of table.querySelectorAll(":scope > :is(thead, tbody, tfoot)")) {
      const rows = copy.appendChild(section.cloneNode(false));
      for (const row of [...section.rows].filter(({ hidden }) => !hidden)) {
        const cells = columns.map((column) => row.cells[column]?.cloneNode(true) ?? "");
        rows.appendChild(row.cloneNode(false)).append(...cells);
      }
    }
    return copy;
  }

  function restore() {
    for (const step of undo) step();
    undo = [];
  }

  addEventListener("afterprint", restore);
  addEventListener("beforeprint", () => {
    restore();
    for (const folded of document.querySelectorAll("details[data-printed]:not([open])")) {
      folded.open = true;
      undo.push(() => (folded.open = false));
    }
    const tables = [...document.querySelectorAll("table")]
      .filter((table) => table.rows.length && !table.closest("details:not([open])") && !table.querySelector("[colspan]"));
    for (const table of tables) table.classList.add("on-paper", "measured");
    const widths = tables.map((table) => [...table.rows[0].cells].map((cell) => cell.offsetWidth + 3));
    tables.forEach((table, place) => {
      table.classList.remove("measured");
      undo.push(() => table.classList.remove("on-paper", "split"));
      const blocks = columnBlocks(widths[place]);
      if (blocks.length < 2) return;
      // The spare columns that even out a schedule on the screen need no paper.
      const parts = blocks
        .filter((columns) => columns.slice(1).some((column) => table.rows[0].cells[column].textContent))
        .map((columns) => part(table, columns));
      for (const copy of parts) copy.classList.add("part");
      table.classList.add("split");
      table.after(...parts);
      undo.push(() => parts.forEach((copy) => copy.remove()));
    });
  });
})();
