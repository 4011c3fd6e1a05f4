"use strict";
{
  const tree = document.querySelector(".rel-tree");
  const body = tree.querySelector("tbody");
  const status = tree.querySelector("[role=status]");

  const showOpenRows = () => {
    let closedAt = Infinity;
    for (const row of body.rows) {
      const depth = Number(row.dataset.depth);
      row.hidden = depth > closedAt;
      if (!row.hidden) closedAt = row.querySelector('[aria-expanded="false"]') ? depth : Infinity;
    }
  };

  const fetchRowsAfter = async (button, url) => {
    button.disabled = true;
    status.textContent = "";
    try {
      const response = await fetch(url);
      // The session has ended, and the answer is the login page.
      if (response.redirected) location.reload();
      if (response.redirected || !response.ok) throw new Error(response.statusText);
      button.closest("tr").insertAdjacentHTML("afterend", await response.text());
      return true;
    } catch {
      status.textContent = status.dataset.noAnswer;
      return false;
    } finally {
      button.disabled = false;
    }
  };

  tree.addEventListener("click", async ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    const { more, rows, foldAll } = button.dataset;
    if (foldAll) {
      for (const fold of body.querySelectorAll('[data-rows=""]')) fold.setAttribute("aria-expanded", foldAll);
      const unloaded = foldAll === "true" && body.querySelector('[aria-expanded="false"]');
      status.textContent = unloaded ? status.dataset.large : "";
    } else if (more) {
      if (await fetchRowsAfter(button, more)) button.closest("tr").remove();
    } else if (!rows || (await fetchRowsAfter(button, rows))) {
      button.dataset.rows = "";
      button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") === "false");
      button.focus();
    }
    showOpenRows();
  });

  // On a narrow screen, start at the column that matters most.
  const key = tree.querySelector("th.rel-key");
  if (key && matchMedia("(max-width: 767px)").matches) {
    const first = key.parentElement.firstElementChild.getBoundingClientRect();
    tree.querySelector(".rel-scroll").scrollLeft = key.getBoundingClientRect().left - first.right;
  }

  // After an edit the page is loaded anew: put the user back where they were.
  const asked = new URLSearchParams(location.search);
  if (asked.has("added")) {
    document.querySelector("[name=name]")?.focus();
  } else if (!location.hash && !document.querySelector(".messagelist .error, .errorlist")) {
    const current = body.querySelector(":checked[type=radio], .rel-found");
    current?.closest("tr").scrollIntoView({ block: "nearest" });
    const repeat = [...document.querySelectorAll("[name=action]")].find(({ value }) => value === asked.get("did"));
    repeat?.focus({ preventScroll: true });
  }
}
