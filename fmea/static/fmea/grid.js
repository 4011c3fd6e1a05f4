"use strict";
// The scoring grid: saves each row as it is typed, and moves by keyboard.
{
  const form = document.getElementById("fmea-grid");
  const guide = document.querySelector(".fmea-guide");
  const cells = [...form.querySelectorAll(".fmea-cells input")];
  const FACTORS = guide.querySelectorAll("section").length;
  // Long enough for the 0 of a 10.
  const TYPING_PAUSE = 400;
  const lines = new Map();
  let current = null;

  const words = form.dataset;
  const isStep = (text) => /^(10|[1-9])$/.test(text.trim()) && Number(text) <= Number(words.points);

  class Line extends Autosave {
    constructor(element) {
      super(form);
      this.element = element;
      this.inputs = [...element.querySelectorAll(".fmea-cells input")];
      this.toggle = element.querySelector(".fmea-cells button");
      this.state = element.querySelector(".fmea-state");
      this.version = Number(element.dataset.version);
      this.compatibility = JSON.parse(element.dataset.compatibility);
      this.saved = JSON.stringify(this.values());
      this.toggle.addEventListener("click", () => this.toggleKinds());
      this.labelToggle();
      // Ratings that were copied, or given before an action, count as this expert's answer once kept or changed.
      this.asking = element.querySelector(".fmea-asking");
      this.asking?.querySelector("button")?.addEventListener("click", () => this.keep());
    }

    values() {
      const steps = this.inputs.map((input) => [input.name, input.value.trim() ? Number(input.value) : null]);
      return { ...Object.fromEntries(steps), compatibility: this.compatibility };
    }

    get faulty() {
      return this.inputs.filter((input) => input.value.trim() && !isStep(input.value));
    }

    get unsaved() {
      return this.sending || this.keeping || this.faulty.length > 0 || JSON.stringify(this.values()) !== this.saved;
    }

    get complete() {
      return !this.asking && Object.values(JSON.parse(this.saved)).every((value) => value !== null);
    }

    say(text, isError = false) {
      this.state.textContent = text;
      this.state.classList.toggle("fmea-error", isError);
      showProgress();
    }

    changed() {
      this.saveAfter(TYPING_PAUSE);
      showProgress();
    }

    keep() {
      this.keeping = Boolean(this.asking);
      this.save();
    }

    request() {
      const faulty = this.faulty;
      for (const input of this.inputs) input.setAttribute("aria-invalid", faulty.includes(input));
      if (faulty.length) {
        const factor = faulty[0].labels[0].textContent.toLowerCase();
        return this.say(filled(words.faulty, { factor, most: words.points }), true);
      }
      if (!this.unsaved) return this.say(this.state.textContent && words.saved);
      return { ...this.values(), row: this.element.dataset.row, version: this.version };
    }

    accepted(answer, { row, version, ...values }) {
      [this.saved, this.version] = [JSON.stringify(values), answer.version];
      this.asking?.remove();
      [this.asking, this.keeping] = [null, false];
      this.say(words.saved);
    }

    offline() {
      this.say(words.offline, true);
    }

    refused(answer) {
      this.say(`${words.refused} ${answer.error} `, true);
      const insist = () => {
        this.version = answer.version;
        this.save();
      };
      if (answer.version) this.state.append(insistButton(words.insist, insist));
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
      else if (event.code === "KeyK") lineOf(cell).keep();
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
}
