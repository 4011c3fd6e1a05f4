"use strict";
const matchesSearch = (text, search) => {
  const plain = (words) => words.toLowerCase().replaceAll("ё", "е");
  return plain(search).split(/\s+/).every((word) => plain(text).includes(word));
};

// A few large choices: the machine's recent parts, or those that match the search.
class PartPicker {
  static AT_FIRST = 6;
  static FOUND = 20;

  constructor(list, search, onChange) {
    Object.assign(this, { list, search, onChange, items: [], chosen: null });
    search.addEventListener("input", () => this.draw());
    search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
    list.addEventListener("click", ({ target }) => {
      if (!target.matches("input")) return;
      // A second tap takes the choice back.
      target.checked = this.chosen?.id !== Number(target.value);
      this.chosen = target.checked ? this.find(target.value) : null;
      onChange();
    });
  }

  find(id) {
    return this.items.find((item) => item.id === Number(id)) ?? null;
  }

  offer(items, recent) {
    const rank = (item) => (recent.includes(item.id) ? recent.indexOf(item.id) : recent.length + !item.part);
    this.items = [...items].sort((a, b) => rank(a) - rank(b));
    this.draw();
  }

  choose(id) {
    this.chosen = this.find(id);
    this.search.value = "";
    this.draw();
    this.onChange();
  }

  draw() {
    const words = this.search.value.trim();
    const named = (item) => matchesSearch(`${item.name} ${item.part}`, words);
    const found = this.items.filter((item) => matchesSearch(`${item.name} ${item.part} ${item.place}`, words));
    const shown = found.sort((a, b) => named(b) - named(a)).slice(0, words ? PartPicker.FOUND : PartPicker.AT_FIRST);
    if (this.chosen && !shown.includes(this.chosen)) shown.unshift(this.chosen);
    this.list.replaceChildren(...shown.map((item) => this.choice(item)));
    if (!found.length) this.list.append(Object.assign(document.createElement("p"), { textContent: this.list.dataset.none }));
  }

  choice(item) {
    const make = (tag, values) => Object.assign(document.createElement(tag), values);
    const [label, text] = [make("label"), make("span", { textContent: `${item.name} ` })];
    text.append(make("small", { textContent: item.place }));
    label.append(make("input", { type: "radio", name: "item", value: item.id, checked: item === this.chosen }), text);
    return label;
  }
}
