"use strict";
// The worksheet's rows: what was typed, what is stored, and the steps that Undo takes back. Nothing here draws.

const ROW_FIELDS = ["assembly", "item", "function", "failure_mode", "effect", "cause", "controls", "detection_controls"];
const ACTION_FIELDS = ["description", "owner", "due_date", "status"];

const newKey = () => [...crypto.getRandomValues(new Uint8Array(16))].map((n) => n.toString(16).padStart(2, "0")).join("");
const pick = (source, names) => Object.fromEntries(names.map((name) => [name, source[name] ?? ""]));
const newAction = (source = {}) => ({ key: newKey(), ...pick(source, ACTION_FIELDS) });
const isAction = (action) => Boolean(action.description || action.owner || action.due_date);

// `values` is replaced, never changed, so a step of the undo list can hold on to it.
class SheetRow {
  constructor(texts = {}) {
    this.key = newKey();
    this.values = { ...pick(texts, ROW_FIELDS), actions: [] };
    this.forget();
  }

  static stored(row) {
    const made = Object.assign(new SheetRow(), { key: row.key });
    made.remember(row, made.values);
    return made;
  }

  forget() {
    Object.assign(this, { id: null, number: null, version: 0, saved: null, storedActions: new Map(), refusal: null });
  }

  // Takes the site's spelling of the names too, unless more was typed while the request was under way.
  remember(row, sent) {
    const untouched = this.values === sent;
    const known = new Map([...this.storedActions].map(([key, action]) => [action.id, key]));
    const added = sent.actions.filter((action) => !this.storedActions.has(action.key));
    this.storedActions = new Map();
    const actions = row.actions.map((stored) => {
      const place = known.has(stored.id) ? -1 : added.findIndex((own) => own.description === stored.description);
      const key = known.get(stored.id) ?? (place < 0 ? null : added.splice(place, 1)[0].key);
      const action = { ...newAction(stored), ...(key && { key }) };
      if (key || untouched) this.storedActions.set(action.key, stored);
      return action;
    });
    // A line that was opened for an action stays open.
    actions.push(...sent.actions.filter((action) => !isAction(action) && ![...known.values()].includes(action.key)));
    this.saved = { ...pick(row, ROW_FIELDS), actions };
    Object.assign(this, { id: row.id, number: row.number, version: row.version, refusal: null });
    if (untouched) this.values = this.saved;
  }

  get blank() {
    return ROW_FIELDS.every((name) => !this.values[name]) && !this.values.actions.some(isAction);
  }

  get complete() {
    return Boolean(this.values.item && this.values.failure_mode);
  }

  get changed() {
    if (this.values === this.saved) return false;
    const gist = (values) => JSON.stringify({ ...values, actions: values.actions.filter(isAction) });
    return this.saved ? gist(this.values) !== gist(this.saved) : !this.blank;
  }

  // A refusal stands until the row is changed again.
  get standingRefusal() {
    return this.refusal?.of === this.values ? this.refusal : null;
  }

  // A stored row that has been emptied is sent to be deleted.
  get ready() {
    if (!this.changed) return false;
    return this.blank ? !this.standingRefusal : this.complete && (!this.standingRefusal || this.refusal.deleting);
  }

  request(deleted) {
    const typed = this.values.actions.filter(isAction);
    const ids = (key) => pick(this.storedActions.get(key) ?? {}, ["id", "version"]);
    const removed = [...this.storedActions.keys()].filter((key) => !typed.some((action) => action.key === key));
    const actions = [
      ...typed.map((action) => ({ ...pick(action, ACTION_FIELDS), ...ids(action.key) })),
      ...removed.map((key) => ({ ...ids(key), deleted: true })),
    ];
    return { ...this.values, actions, key: this.key, version: this.version, deleted, insist: Boolean(this.insist) };
  }
}

class Sheet extends Autosave {
  // Small enough that nobody else waits long to write.
  static ROWS_A_REQUEST = 100;
  static PAUSE = 150;

  // `view` has `draw(rows)`, for the rows that look different, and `report(problem)`.
  constructor(form, stored, view) {
    super(form);
    Object.assign(this, { view, rows: stored.map(SheetRow.stored), removed: new Map(), done: [], undone: [] });
    this.keepBlankRow();
  }

  keepBlankRow() {
    const last = this.rows.at(-1);
    if (!last || last.id || !last.blank) this.rows = [...this.rows, new SheetRow()];
  }

  // Everything that `work` does through `set` and `arrange` is one step for Undo.
  edit(work) {
    this.step = { values: new Map(), rows: this.rows };
    work();
    if (!this.step.values.size && this.step.rows === this.rows) return;
    this.done.push(this.step);
    this.undone = [];
    this.finish(this.step);
  }

  set(row, values) {
    if (!this.step.values.has(row)) this.step.values.set(row, row.values);
    row.values = { ...row.values, ...values };
  }

  arrange(rows) {
    const kept = new Set(rows);
    this.rows.forEach((row, place) => kept.has(row) || this.removed.set(row, place));
    for (const row of this.removed.keys()) if (kept.has(row)) this.removed.delete(row);
    this.rows = rows;
    this.reordered = true;
  }

  undo(from = this.done, to = this.undone) {
    const step = from.pop();
    if (!step) return null;
    this.step = { values: new Map(), rows: this.rows };
    for (const [row, values] of step.values) this.set(row, values);
    if (step.rows !== this.rows) this.arrange(step.rows);
    to.push(this.step);
    this.finish(this.step);
    return step;
  }

  redo() {
    return this.undo(this.undone, this.done);
  }

  finish(step) {
    this.keepBlankRow();
    this.view.draw(step.values.keys());
    this.saveAfter(Sheet.PAUSE);
    this.view.report();
  }

  insist(row) {
    row.insist = true;
    if (row.refusal.deleting) this.edit(() => this.arrange(this.rows.filter((other) => other !== row)));
    row.refusal = null;
    this.save();
  }

  get misnumbered() {
    const numbers = this.reordered ? this.rows.filter((row) => row.id).map((row) => row.number) : [];
    return numbers.some((number, place) => number < numbers[place - 1]);
  }

  get waiting() {
    return this.rows.filter((row) => row.changed).length + [...this.removed.keys()].filter((row) => row.id).length;
  }

  get unsaved() {
    return Boolean(this.sending || this.waiting || this.misnumbered || this.view.typing);
  }

  request() {
    const leaving = [...this.removed.keys()].filter((row) => row.id);
    const ready = this.rows.filter((row) => row.ready);
    const batch = [...leaving, ...ready].slice(0, Sheet.ROWS_A_REQUEST);
    this.sent = batch.map((row) => [row, row.values, this.removed.has(row) || row.blank]);
    if (batch.length) return { rows: this.sent.map(([row, , deleted]) => row.request(deleted)) };
    const order = this.misnumbered ? this.rows.filter((row) => row.id).map((row) => row.key) : null;
    this.reordered = Boolean(order);
    return order && { rows: [], order };
  }

  accepted(answer) {
    for (const [row, values, deleting] of this.sent) {
      const refusal = answer.refusals[row.key];
      row.insist = false;
      this.reordered ||= !row.id;
      if (refusal) this.refuse(row, { ...refusal, of: values, deleting });
      else if (deleting) row.forget();
      else row.remember(answer.rows[row.key], values);
    }
    const renumbered = this.rows.filter((row) => (answer.numbers[row.key] ?? row.number) !== row.number);
    for (const row of renumbered) row.number = answer.numbers[row.key];
    this.view.learn(Object.values(answer.rows));
    this.view.draw(this.sent.map(([row]) => row));
    this.view.report();
  }

  // A row that could not be deleted comes back, to show why.
  refuse(row, refusal) {
    row.refusal = refusal;
    if (refusal.deleting && this.removed.has(row)) this.arrange(this.rows.toSpliced(this.removed.get(row), 0, row));
  }

  refused(answer) {
    this.view.report(`${this.form.dataset.refused} ${answer.error}`);
  }

  offline() {
    this.view.report(this.form.dataset.offline);
  }
}

// Cells as a spreadsheet copies them: tabs between cells, and quotes around one that holds a line break.
function parseCells(text) {
  const lines = [[]];
  const cell = /(?:"((?:[^"]|"")*)"(?=\t|\n|$)|([^\t\n]*))(\t|\n|$)/y;
  const body = text.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
  for (;;) {
    const [, quoted, plain, end] = cell.exec(body);
    lines.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (!end) return lines;
    if (end === "\n") lines.push([]);
  }
}

function formatCells(lines) {
  const quote = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return lines.map((cells) => cells.map(quote).join("\t")).join("\n");
}
