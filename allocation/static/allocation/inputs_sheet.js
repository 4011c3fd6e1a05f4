"use strict";
{
  const sheet = document.querySelector(".alloc-sheet");
  let saving = false;

  sheet.addEventListener("input", ({ target }) => target.toggleAttribute("data-unsaved", true));
  sheet.addEventListener("submit", () => (saving = true));
  // Send only what was edited: the rest may have been changed by someone else, and a form's size has a limit.
  sheet.addEventListener("formdata", ({ formData }) => {
    for (const field of sheet.querySelectorAll("tbody [name]:not([data-unsaved])")) formData.delete(field.name);
    const edited = [...sheet.querySelectorAll("tbody [data-unsaved]")];
    formData.set("shown", JSON.stringify(Object.fromEntries(edited.map((field) => [field.name, field.dataset.shown]))));
  });
  addEventListener("beforeunload", (event) => {
    if (!saving && sheet.querySelector("[data-unsaved]")) event.preventDefault();
  });
}
