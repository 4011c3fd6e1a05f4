"use strict";
// Offer the part, mode and repair that the description names. Nothing is filled in until the user asks.
document.addEventListener("DOMContentLoaded", () => {
  const text = document.querySelector("[data-suggest-url]");
  if (!text) return;
  const machine = document.getElementById("id_machine");
  const offer = Object.assign(document.createElement("button"), { type: "button", className: "button", id: "suggestion" });
  offer.style.padding = "10px 14px";
  const place = Object.assign(document.createElement("p"), { hidden: true });
  place.setAttribute("aria-live", "polite");
  place.append(offer);
  text.closest(".form-row").append(place);
  // Only the full form can take a part whose position is not known.
  const unplaced = document.getElementById("id_suggested_part");
  let timer;
  let values = {};

  const question = () => String(new URLSearchParams({ text: text.value.slice(0, 600), machine: machine.value, ...(!unplaced && { items_only: 1 }) }));

  async function suggest() {
    const asked = question();
    const response = await fetch(`${text.dataset.suggestUrl}?${asked}`).catch(() => null);
    if (!response?.ok) return;
    const suggestion = await response.json();
    if (asked !== question()) return;
    values = suggestion.values;
    offer.textContent = suggestion.label;
    place.hidden = !Object.keys(values).length;
  }

  function soon() {
    clearTimeout(timer);
    place.hidden = true;
    if (unplaced) unplaced.value = "";
    if (text.value.trim()) timer = setTimeout(suggest, 300);
  }

  text.addEventListener("input", soon);
  machine.addEventListener("change", soon);
  offer.addEventListener("click", () => {
    for (const [name, value] of Object.entries(values)) {
      const field = document.getElementById(`id_${name}`);
      if (!field) continue;
      field.value = value;
      field.dispatchEvent(new Event("change", { bubbles: true }));
    }
    offer.textContent = offer.textContent.replace(/^[^:]*:/, "✓");
  });
});
