"use strict";
// A number field follows the browser's language, not the page's. An English browser drops the comma of 1,5 and sends 15.
if ((0.5).toLocaleString(document.documentElement.lang).includes(",")) {
  document.addEventListener("beforeinput", (event) => {
    if (event.target.type === "number" && event.data?.includes(",")) {
      event.preventDefault();
      // A number field has no selection to replace by other means.
      document.execCommand("insertText", false, event.data.replaceAll(",", "."));
    }
  });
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
