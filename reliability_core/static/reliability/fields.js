"use strict";
// A number field follows the browser's language, not the page's. An English browser drops the comma of 1,5 and sends 15.
// So a field that is given a comma holds text until the user leaves it. typed_numbers.py reads commas by the same rule.
{
  const CARET = "918273645";
  const pageWritesCommas = (0.5).toLocaleString(document.documentElement.lang || "en").includes(",");
  const withThousands = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
  const holdingText = new Set();

  document.addEventListener("beforeinput", (event) => {
    const field = event.target;
    if (field.type !== "number" || !event.data?.includes(",")) return;
    event.preventDefault();
    // A number field hides its caret and selection, so they are found by typing there.
    document.execCommand("insertText", false, CARET);
    const [before, after = ""] = field.value.split(CARET);
    field.type = "text";
    field.value = before + event.data + after;
    field.focus();
    field.setSelectionRange(before.length + event.data.length, before.length + event.data.length);
    holdingText.add(field);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });

  // What is still no number stays as it was typed, and the site refuses it.
  const settle = (field) => {
    if (!holdingText.has(field)) return;
    const typed = field.value.trim();
    const number = typed.replaceAll(",", !pageWritesCommas && withThousands.test(typed) ? "" : ".");
    if (!Number.isFinite(Number(number))) return;
    holdingText.delete(field);
    field.value = number && String(Number(number));
    field.type = "number";
  };
  for (const name of ["change", "focusout"]) document.addEventListener(name, ({ target }) => settle(target), true);
  document.addEventListener("keydown", ({ key, target }) => key === "Enter" && settle(target), true);
  document.addEventListener("submit", () => holdingText.forEach(settle), true);
}

// The admin's search-as-you-type boxes leave the label with a hidden field, so a screen reader finds no name.
addEventListener("load", () => {
  const name = () => {
    for (const select of document.querySelectorAll("select.select2-hidden-accessible")) {
      const label = select.labels[0]?.textContent ?? select.name;
      const boxes = select.nextElementSibling.querySelectorAll("[role=combobox], [role=textbox], input");
      for (const box of boxes) box.setAttribute("aria-label", label);
    }
  };
  // jQuery starts them a moment after the page is ready, and again for each row added to a form.
  const soon = () => window.django?.jQuery?.(name);
  soon();
  document.addEventListener("formset:added", soon);
});
