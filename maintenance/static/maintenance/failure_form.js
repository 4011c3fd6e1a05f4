"use strict";
// Show the chosen machine's last reading, and offer the parts of its product tree.
document.addEventListener("DOMContentLoaded", () => {
  const machine = document.querySelector("[data-tree-url]");
  if (!machine) return;
  const item = document.getElementById("id_item");
  machine.addEventListener("change", async () => {
    const asked = machine.value;
    const response = await fetch(`${machine.dataset.treeUrl}?machine=${encodeURIComponent(asked)}`);
    const tree = await response.json();
    if (machine.value !== asked) return;
    const kept = item?.value;
    item?.replaceChildren(...tree.items.map(([id, path]) => new Option(path, id, false, String(id) === kept)));
    document.querySelector("#id_meter_helptext div").textContent = tree.meter_hint;
  });
});
