"use strict";
// Show only the fields that the chosen source and way of stating need. Disabled fields are saved as empty.
document.addEventListener("DOMContentLoaded", () => {
  const field = (name) => document.getElementById(`id_${name}`);
  if (!field("source")) return;
  const ways = { cv: ["mean", "cv"], sd: ["mean", "sd"], gamma: ["gamma", "life", "cv"] };
  const own = {
    exponential: ["scale"],
    weibull: ["shape", "scale"],
    gamma: ["shape", "scale"],
    lognormal: ["mu", "sigma"],
    normal: ["mu", "sigma"],
  };
  const values = new Set([...Object.values(ways), ...Object.values(own)].flat());
  const update = () => {
    const [source, distribution, way] = ["source", "distribution", "stated_by"].map((name) => field(name).value);
    const stating = (ways[way] ?? own[distribution] ?? []).filter((name) => name !== "cv" || distribution !== "exponential");
    const typed = ["distribution", "stated_by", "batch", ...stating];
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
