"use strict";
// In the full form, say which parts' ages a replaced assembly will reset.
{
  const notice = document.querySelector("[data-resets-url]");
  const form = notice.closest("form");
  const names = ["item", "repair_type", "replaced"];
  const query = () => String(new URLSearchParams(names.map((name) => [name, form.elements.namedItem(name)?.value ?? ""])));
  const show = async () => {
    const asked = query();
    const { warning } = await (await fetch(`${notice.dataset.resetsUrl}?${asked}`)).json();
    if (asked === query()) Object.assign(notice, { textContent: warning, hidden: !warning });
  };
  form.addEventListener("change", ({ target }) => names.includes(target.name) && show());
  if (form.elements.namedItem("item")?.value) show();
}
