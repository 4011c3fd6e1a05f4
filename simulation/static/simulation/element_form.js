"use strict";
// Show only the fields that the chosen source and way of stating need. Disabled fields are saved as empty.
document.addEventListener("DOMContentLoaded", () => {
  const field = (name) => document.getElementById(`id_${name}`);
  if (!field("source")) return;
  const ways = JSON.parse(field("stated_by").dataset.ways);
  const values = new Set(Object.values(ways).flatMap(Object.values).flat());
  const update = () => {
    const [source, distribution, way] = ["source", "distribution", "stated_by"].map((name) => field(name).value);
    const typed = ["distribution", "stated_by", "batch", ...ways[distribution][way]];
    const needed = { life: typed, strength: typed, study: ["life_study", "batch"] }[source] ?? [];
    for (const name of ["life_study", "distribution", "stated_by", "batch", ...values]) {
      field(name).disabled = field(name).closest(".form-row").hidden = !needed.includes(name);
    }
    const curves = document.getElementById("curves-group");
    if (curves) curves.hidden = source !== "strength" && !curves.querySelector(".errorlist");
  };
  for (const name of ["source", "distribution", "stated_by"]) field(name).addEventListener("change", update);
  update();
});
