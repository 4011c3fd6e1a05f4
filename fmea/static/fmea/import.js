"use strict";
// The form is sent without leaving the page, because a browser forgets the chosen file when it does.
{
  const form = document.getElementById("fmea-import");
  const outcome = document.getElementById("fmea-outcome");
  let latest = 0;

  async function send(purpose) {
    const body = new FormData(form);
    body.set(purpose, "");
    const turn = ++latest;
    const buttons = form.querySelectorAll("button");
    for (const button of buttons) button.disabled = purpose === "import";
    outcome.textContent = form.dataset.reading;
    try {
      const response = await fetch(location.href, { method: "POST", body, headers: { "X-Requested-With": "fetch" } });
      if (response.headers.get("Content-Type") === "application/json") {
        location.assign((await response.json()).next);
        return;
      }
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (turn !== latest) return;
      outcome.replaceChildren(...page.getElementById("fmea-outcome").childNodes);
      // The server may have filled in the choices made for the last such file.
      for (const name of ["where", "date_order"]) form.elements[name].value ||= page.querySelector(`[name=${name}]`).value;
      if (outcome.querySelector(".rel-error")) form.querySelector("details").open = true;
    } catch {
      outcome.textContent = form.dataset.unsent;
    }
    for (const button of buttons) button.disabled = false;
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send(event.submitter?.name ?? "check");
  });
  form.elements.file.addEventListener("change", () => form.elements.file.files.length && send("check"));
}
