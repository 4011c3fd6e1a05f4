"use strict";
{
  const box = document.querySelector("[data-progress-url]");
  const poll = async () => {
    try {
      const response = await fetch(box.dataset.progressUrl);
      if (response.redirected) return location.reload();
      const job = await response.json();
      if (!job.active) return location.reload();
      box.querySelector("progress").value = job.progress;
      box.querySelector("[role=status]").textContent = job.text;
    } catch {
      box.querySelector("[role=status]").textContent = box.dataset.noAnswer;
    }
    setTimeout(poll, 600);
  };
  setTimeout(poll, 300);
}
