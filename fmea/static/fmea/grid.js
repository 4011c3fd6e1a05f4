"use strict";
// The scoring grid: saves each row as it is typed, and moves by keyboard.
{
  const form = document.getElementById("fmea-grid");
  const guide = document.querySelector(".fmea-guide");
  const cells = [...form.querySelectorAll(".fmea-cells input")];
  const FACTORS = 3;
  // Long enough for the 0 of a 10.
  const TYPING_PAUSE = 400;
  const RETRY_PAUSE = 3000;
  const lines = new Map();
  let current = null;

  const words = form.dataset;
  const filled = (message, values) => message.replace(/\{(\w+)\}/g, (_, name) => values[name]);
  const isStep = (text) => /^(10|[1-9])$/.test(text.trim());

  class Line {
    constructor(element) {
      this.element = element;
      this.inputs = [...element.querySelectorAll(".fmea-cells input")];
      this.toggle = element.querySelector(".fmea-cells button");
      this.state = element.querySelector(".fmea-state");
      this.version = Number(element.dataset.version);
      this.compatibility = JSON.parse(element.dataset.compatibility);
      this.saved = JSON.stringify(this.values());
      this.toggle.addEventListener("click", () => this.toggleKinds());
      this.labelToggle();
    }

    values() {
      const steps = this.inputs.map((input) => [input.name, input.value.trim() ? Number(input.value) : null]);
      return { ...Object.fromEntries(steps), compatibility: this.compatibility };
    }

    get faulty() {
      return this.inputs.filter((input) => input.value.trim() && !isStep(input.value));
    }

    get unsaved() {
      return this.sending || this.faulty.length > 0 || JSON.stringify(this.values()) !== this.saved;
    }

    get complete() {
      return Object.values(JSON.parse(this.saved)).every((value) => value !== null);
    }

    say(text, isError = false) {
      this.state.textContent = text;
      this.state.classList.toggle("fmea-error", isError);
      showProgress();
    }

    changed() {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.save(), TYPING_PAUSE);
      showProgress();
    }

    async save() {
      clearTimeout(this.timer);
      this.timer = null;
      if (this.sending) return;
      const faulty = this.faulty;
      for (const input of this.inputs) input.setAttribute("aria-invalid", faulty.includes(input));
      if (faulty.length) {
        return this.say(filled(words.faulty, { factor: faulty[0].labels[0].textContent.toLowerCase() }), true);
      }
      if (!this.unsaved) return this.say(this.state.textContent && words.saved);
      const values = JSON.stringify(this.values());
      this.sending = true;
      const [stored, answer] = await this.send(values);
      this.sending = false;
      if (!answer) {
        this.timer = setTimeout(() => this.save(), RETRY_PAUSE);
        return this.say(words.offline, true);
      }
      if (!stored) return this.refused(answer);
      [this.saved, this.version] = [values, answer.version];
      this.say(words.saved);
      if (this.unsaved) this.save();
    }

    async send(values) {
      const body = JSON.stringify({ ...JSON.parse(values), row: this.element.dataset.row, version: this.version });
      const headers = { "Content-Type": "application/json", "X-CSRFToken": form.elements.csrfmiddlewaretoken.value };
      try {
        const response = await fetch(form.action, { method: "POST", headers, body });
        return [response.ok, await response.json()];
      } catch {
        return [false, null];
      }
    }

    refused(answer) {
      this.say(`${words.refused} ${answer.error} `, true);
      if (!answer.version) return;
      const insist = Object.assign(document.createElement("button"), { type: "button", className: "fmea-small" });
      insist.textContent = words.insist;
      insist.addEventListener("click", () => {
        this.version = answer.version;
        this.save();
      });
      this.state.append(insist);
    }

    labelToggle() {
      const assessed = Object.keys(this.compatibility).length;
      this.toggle.lastElementChild.textContent = `${assessed}/9`;
    }

    toggleKinds() {
      const opening = !this.kinds;
      this.toggle.setAttribute("aria-expanded", opening);
      if (!opening) {
        this.kinds.remove();
        this.kinds = null;
        return this.inputs.at(-1).focus();
      }
      this.kinds = document.getElementById("fmea-kinds").content.firstElementChild.cloneNode(true);
      const selects = [...this.kinds.querySelectorAll("select")];
      const read = () => {
        this.compatibility = Object.fromEntries(selects.filter((s) => s.value).map((s) => [s.name, Number(s.value)]));
        this.labelToggle();
        this.changed();
      };
      for (const select of selects) select.value = this.compatibility[select.name] ?? "";
      this.kinds.addEventListener("change", read);
      this.kinds.addEventListener("keydown", (event) => event.key === "Escape" && this.toggleKinds());
      this.kinds.querySelector("button").addEventListener("click", () => {
        for (const select of selects) select.value ||= "1";
        read();
      });
      this.state.before(this.kinds);
      selects[0].focus();
    }
  }

  const lineOf = (element) => lines.get(element.closest(".fmea-line"));

  function showProgress() {
    const all = [...lines.values()];
    const waiting = all.filter((line) => line.unsaved).length;
    const state = waiting ? filled(words.waiting, { waiting }) : words.allSaved;
    const done = all.filter((line) => line.complete).length;
    const scored = filled(words.scored, { done, total: all.length });
    document.getElementById("fmea-progress").textContent = `${scored} ${state}`;
  }

  function showGuide() {
    for (const section of guide.querySelectorAll("section")) section.hidden = section.dataset.factor !== current.name;
    for (const item of guide.querySelectorAll("li")) {
      item.classList.toggle("fmea-chosen", item.dataset.step === current.value.trim());
    }
  }

  for (const element of form.querySelectorAll(".fmea-line")) lines.set(element, new Line(element));
  showProgress();

  cells.forEach((cell, place) => {
    cell.addEventListener("focus", () => {
      current = cell;
      cell.select();
      showGuide();
    });
    cell.addEventListener("input", () => {
      lineOf(cell).changed();
      showGuide();
    });
    cell.addEventListener("blur", () => lineOf(cell).timer && lineOf(cell).save());
    cell.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const moves = { Enter: event.shiftKey ? -1 : 1, ArrowRight: 1, ArrowLeft: -1, ArrowDown: FACTORS, ArrowUp: -FACTORS };
      if (event.code === "KeyC") lineOf(cell).toggleKinds();
      else if (event.key in moves) (cells[place + moves[event.key]] ?? cell).focus();
      else return;
      event.preventDefault();
    });
  });

  // A click on a description enters its rating, and leaves the cursor in the grid.
  guide.addEventListener("mousedown", (event) => event.target.closest("li") && event.preventDefault());
  guide.addEventListener("click", (event) => {
    const step = event.target.closest("li")?.dataset.step;
    if (!step || !current) return;
    current.value = step;
    current.dispatchEvent(new Event("input"));
  });

  form.addEventListener("submit", (event) => event.preventDefault());
  addEventListener("beforeunload", (event) => [...lines.values()].some((line) => line.unsaved) && event.preventDefault());
}
