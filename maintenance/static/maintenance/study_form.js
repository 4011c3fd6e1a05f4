"use strict";
// Show only the choice that the criterion needs.
document.addEventListener("DOMContentLoaded", () => {
  const criterion = document.getElementById("id_criterion");
  if (!criterion) return;
  const fields = { consequence: "consequence", repair: "repair_type", process: "process" };
  const update = () => {
    for (const [value, name] of Object.entries(fields)) {
      const unneeded = criterion.value !== value;
      document.querySelector(`.field-${name}`).hidden = unneeded;
      document.getElementById(`id_${name}`).disabled = unneeded;
    }
  };
  criterion.addEventListener("change", update);
  update();
});
