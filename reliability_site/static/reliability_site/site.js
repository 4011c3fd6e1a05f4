"use strict";
{
  const openMenus = () => document.querySelectorAll(".site-menu[open]");
  document.addEventListener("click", ({ target }) => {
    for (const menu of openMenus()) menu.open = menu.contains(target);
  });
  document.addEventListener("keydown", ({ key }) => {
    for (const menu of key === "Escape" ? openMenus() : []) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });

  const LONG_TEXT = 24;
  const phone = matchMedia("(max-width: 767px)");

  const label = (row, headings) => {
    let column = 0;
    const first = [...row.cells].find((cell) => !cell.matches(".action-checkbox"));
    for (const cell of row.cells) {
      const text = cell.textContent.trim();
      const heading = cell.colSpan === 1 && headings[column];
      // A name or a date that begins a card needs no heading, but a bare number does.
      const title = cell === first && (cell.matches("th") || /\D\D/.test(text));
      if (heading && !title) cell.dataset.heading = heading;
      cell.classList.toggle("site-whole-line", title || cell.colSpan > 1 || text.length > LONG_TEXT);
      cell.classList.toggle("site-blank", /^[-–]?$/.test(text) && !cell.children.length);
      column += cell.colSpan;
    }
  };

  // A table that is too wide for a phone becomes cards. A tree, or one with two rows of headings, still scrolls.
  const fitTables = () => {
    for (const table of document.querySelectorAll("#result_list, .rel-scroll > .rel-table")) {
      if (!phone.matches) table.classList.remove("site-cards");
      const frame = table.parentElement;
      const plain = table.tHead?.rows.length === 1 && !table.closest(".rel-tree");
      if (!phone.matches || !plain || frame.scrollWidth <= frame.clientWidth + 1) continue;
      const headings = [...table.tHead.rows[0].cells].flatMap((cell) =>
        Array(cell.colSpan).fill((cell.querySelector(".text") ?? cell).textContent.trim()),
      );
      for (const body of table.tBodies) for (const row of body.rows) label(row, headings);
      table.classList.add("site-cards");
    }
  };
  fitTables();
  phone.addEventListener("change", fitTables);
  document.addEventListener("toggle", fitTables, true);
}
