"use strict";
// Decide on terms by keyboard. Keys go by their place, so they work in any layout.
document.addEventListener("DOMContentLoaded", () => {
  const rows = [...document.querySelectorAll("form.term")];
  (rows.find((row) => `#${row.id}` === location.hash) ?? rows[0])?.focus();

  // A second press must not decide on a term that the user has not seen yet.
  let sent = false;
  document.addEventListener("submit", (event) => {
    if (sent) event.preventDefault();
    sent = true;
  });
  window.addEventListener("pageshow", () => (sent = false));

  function ask(row, button) {
    row.querySelector(".chosen")?.classList.remove("chosen");
    button.classList.add("chosen");
    const input = row.elements.name;
    const offered = { rename: row.elements.term.value, merge: row.querySelector("[data-merge]")?.dataset.merge };
    input.setAttribute("list", button.dataset.asks);
    input.value = offered[button.value] ?? "";
    input.focus();
    input.select();
  }

  function whileTyping(event, row) {
    if (event.key === "Escape") row.focus();
    if (event.key !== "Enter") return;
    event.preventDefault();
    (row.querySelector(".chosen") ?? row.querySelector("[value=rename]")).click();
  }

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const row = event.target.closest("form.term");
    if (event.target.matches("input, select, textarea")) return row && whileTyping(event, row);
    const step = { ArrowDown: 1, KeyJ: 1, ArrowUp: -1, KeyK: -1 }[event.code];
    const control = event.code === "KeyU" ? document.getElementById("term-undo") : row?.querySelector(`[data-key="${event.code}"]`);
    if (step && row) rows[rows.indexOf(row) + step]?.focus();
    else if (!control || event.repeat) return;
    else if ("asks" in control.dataset) ask(row, control);
    else control.click();
    event.preventDefault();
  });
});
