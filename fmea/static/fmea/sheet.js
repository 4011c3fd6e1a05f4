"use strict";
// The worksheet grid. Its cells are plain text, and one text box moves over them, so that long worksheets stay quick.
{
  const form = document.getElementById("fmea-sheet");
  const words = form.dataset;
  const given = JSON.parse(document.getElementById("fmea-sheet-data").textContent);
  const [body, editor, menu, status, notice] = ["rows", "editor", "menu", "status", "notice"].map((name) =>
    document.getElementById(`fmea-sheet-${name}`),
  );
  const COLUMNS = [...ROW_FIELDS, ...ACTION_FIELDS];
  const FIRST_ACTION_COLUMN = ROW_FIELDS.length;
  // Each lies within the one before it.
  const OUTLINE = ["assembly", "item", "function", "failure_mode"];
  const MAX_SUGGESTIONS = 8;

  // A row has a line for each of its actions, and at least one.
  let lines = [];
  let cursor = { line: 0, column: 0 };
  let anchor = cursor;
  // "typing" replaces the cell, and the arrows leave it. In "editing" they move through its text.
  let mode = null;
  // Enter returns to the column where a run of Tabs began.
  let homeColumn = null;
  let marked = [];
  let suggestions = [];
  let chosen = -1;

  const make = (className, role, text = "") => {
    const element = Object.assign(document.createElement("div"), { className, textContent: text });
    if (role) element.setAttribute("role", role);
    return element;
  };
  const clamp = (value, most) => Math.max(0, Math.min(value, most));
  const span = (one, other) => Array.from({ length: Math.abs(one - other) + 1 }, (_, n) => Math.min(one, other) + n);
  const folded = (text) => text.trim().toLowerCase();

  // Reading and writing cells

  const isOpen = (line, column) => line.action === 0 || column >= FIRST_ACTION_COLUMN;

  function textOf({ row, action }, column) {
    const name = COLUMNS[column];
    if (column < FIRST_ACTION_COLUMN) return action ? "" : row.values[name];
    const text = row.values.actions[action]?.[name] ?? "";
    return name === "status" ? (given.statuses[text] ?? text) : text;
  }

  function write(line, column, typed) {
    const [{ row, action }, name, text] = [line, COLUMNS[column], typed.trim()];
    if (!isOpen(line, column) || text === textOf(line, column)) return;
    if (column < FIRST_ACTION_COLUMN) return sheet.set(row, { [name]: text });
    const actions = [...row.values.actions];
    const code = name === "status" && Object.keys(given.statuses).find((own) => folded(given.statuses[own]) === folded(text));
    actions[action] = { ...(actions[action] ?? newAction()), [name]: code || text };
    sheet.set(row, { actions });
  }

  // Drawing

  function drawRow(row) {
    row.element ??= make("fmea-sheet-row", "rowgroup");
    const drawn = Array.from({ length: Math.max(row.values.actions.length, 1) }, (_, action) => {
      const cells = COLUMNS.map((_, column) => make("", "gridcell", textOf({ row, action }, column)));
      const line = make("fmea-sheet-line", "row");
      line.append(make("fmea-sheet-number", "rowheader"), ...cells);
      return line;
    });
    row.element.replaceChildren(...drawn, ...problemOf(row));
    row.element.classList.toggle("fmea-sheet-unsaved", row.changed);
    row.drawn = { number: undefined, repeats: 0 };
  }

  function problemOf(row) {
    const refusal = row.standingRefusal;
    if (!refusal && (row.complete || !row.changed)) return [];
    const text = refusal ? `${refusal.deleting ? words.notDeleted : words.refused} ${refusal.error} ` : words.incomplete;
    const [line, cell] = [make("", "row"), make(`fmea-state ${refusal ? "fmea-error" : ""}`, "gridcell", text)];
    if (refusal?.may_insist) cell.append(insistButton(refusal.deleting ? words.insistDelete : words.insist, () => sheet.insist(row)));
    line.append(cell);
    return [line];
  }

  // What a row repeats from the one above is dimmed, so that the causes of one mode read as a group.
  function drawPlace(row, above) {
    const cells = row.element.firstChild.children;
    if (row.drawn.number !== row.number) {
      const link = Object.assign(document.createElement("a"), { textContent: row.number, tabIndex: -1 });
      cells[0].replaceChildren(row.id ? Object.assign(link, { href: words.rowUrl.replace("/0/", `/${row.id}/`) }) : "+");
    }
    const differs = ROW_FIELDS.findIndex((name) => name === "cause" || row.values[name] !== above?.values[name]);
    if (row.drawn.repeats !== differs) {
      ROW_FIELDS.forEach((_, column) => cells[column + 1].classList.toggle("fmea-sheet-repeated", column < differs));
    }
    row.drawn = { number: row.number, repeats: differs };
  }

  function draw(changed) {
    const here = lines[cursor.line];
    for (const row of changed) drawRow(row);
    const shown = new Set(sheet.rows.map((row) => row.element));
    for (const element of [...body.children]) if (!shown.has(element)) element.remove();
    let next = body.firstChild;
    lines = sheet.rows.flatMap((row, place) => {
      if (!row.element) drawRow(row);
      drawPlace(row, sheet.rows[place - 1]);
      if (row.element === next) next = next.nextSibling;
      else body.insertBefore(row.element, next);
      return Array.from({ length: Math.max(row.values.actions.length, 1) }, (_, action) => ({ row, action }));
    });
    const found = lines.findIndex(({ row, action }) => row === here?.row && action === here.action);
    const shift = found < 0 ? 0 : found - cursor.line;
    [cursor, anchor] = [cursor, anchor].map((own) => ({ ...own, line: clamp(own.line + shift, lines.length - 1) }));
    drawCursor();
  }

  const cellAt = (line, column) => lines[line].row.element.children[lines[line].action].children[column + 1];

  function drawCursor() {
    for (const cell of marked) cell.removeAttribute("aria-selected");
    marked = selectedLines().flatMap((line) => selectedColumns().map((column) => cellAt(line, column)));
    for (const cell of marked) cell.setAttribute("aria-selected", "true");
    const line = lines[cursor.line];
    if (!mode) {
      editor.value = textOf(line, cursor.column);
      if (document.activeElement === editor) editor.select();
    }
    editor.readOnly = !isOpen(line, cursor.column);
    const label = filled(words.cell, { column: given.labels[cursor.column], row: sheet.rows.indexOf(line.row) + 1 });
    editor.setAttribute("aria-label", label);
    placeEditor();
  }

  function placeEditor() {
    const [cell, frame] = [cellAt(cursor.line, cursor.column), editor.offsetParent].map((own) => own.getBoundingClientRect());
    const [left, top] = [cell.left - frame.left, cell.top - frame.top];
    editor.classList.toggle("fmea-sheet-typing", Boolean(mode));
    Object.assign(editor.style, { left: `${left}px`, top: `${top}px`, width: `${cell.width}px`, height: `${cell.height}px` });
    if (mode) editor.style.height = `${Math.max(cell.height, editor.scrollHeight + 4)}px`;
    Object.assign(menu.style, { left: `${left}px`, top: `${top + editor.offsetHeight}px`, minWidth: `${cell.width}px` });
  }

  function report(problem) {
    const waiting = sheet.waiting || Number(sheet.misnumbered);
    const state = waiting ? filled(words.waiting, { waiting }) : words.allSaved;
    status.textContent = problem ?? `${filled(words.count, { rows: sheet.rows.filter((row) => row.id).length })} ${state}`;
    status.classList.toggle("fmea-error", Boolean(problem) || sheet.rows.some((row) => row.standingRefusal));
    form.querySelector("[data-command=undo]").disabled = !sheet.done.length;
    form.querySelector("[data-command=redo]").disabled = !sheet.undone.length;
  }

  // Completing names. What was typed stands unless a suggestion is chosen, since "Pump" may not mean "Pump seal".

  function learn(rows) {
    for (const { assembly, item, failure_mode } of rows) {
      if (!given.items.some((own) => own.item === item && own.assembly === assembly)) given.items.push({ assembly, item });
      if (!given.modes.includes(failure_mode)) given.modes.push(failure_mode);
    }
  }

  function candidates() {
    const { assembly } = lines[cursor.line].row.values;
    const plain = (texts) => [...new Set(texts)].map((text) => ({ text }));
    const items = () => given.items.map((own) => ({ text: own.item, assembly: own.assembly }));
    const sources = {
      assembly: () => plain(given.items.flatMap((own) => [own.assembly, [own.assembly, own.item].filter(Boolean).join(" › ")])),
      item: () => items().sort((one, other) => (other.assembly === assembly) - (one.assembly === assembly)),
      failure_mode: () => plain(given.modes),
      owner: () => plain(given.users),
      status: () => plain(Object.values(given.statuses)),
    };
    const name = COLUMNS[cursor.column];
    return sources[name]?.() ?? plain(sheet.rows.map((row) => row.values[name] ?? ""));
  }

  function suggest() {
    const sought = folded(editor.value);
    const wanted = mode && (sought || COLUMNS[cursor.column] === "status");
    const found = wanted ? candidates().filter(({ text }) => text && folded(text).includes(sought)) : [];
    const begins = ({ text }) => folded(text).startsWith(sought);
    suggestions = found.sort((one, other) => begins(other) - begins(one)).slice(0, MAX_SUGGESTIONS);
    // An owner or a status must be one of those offered.
    choose(suggestions.length && sought && ["owner", "status"].includes(COLUMNS[cursor.column]) ? closest(sought) : -1);
  }

  function closest(sought) {
    const exact = suggestions.findIndex(({ text }) => folded(text) === sought);
    return exact < 0 && suggestions.length === 1 && folded(suggestions[0].text).startsWith(sought) ? 0 : exact;
  }

  function choose(place) {
    chosen = place;
    const options = suggestions.map(({ text, assembly }, own) => {
      const option = Object.assign(make("", "option", text), { id: `fmea-sheet-option-${own}` });
      option.setAttribute("aria-selected", own === chosen);
      if (assembly) option.append(make("rel-quiet", "", assembly));
      return option;
    });
    menu.replaceChildren(...options);
    menu.hidden = !options.length;
    editor.setAttribute("aria-activedescendant", options[chosen]?.id ?? "");
  }

  // The cursor

  const selectedLines = () => span(cursor.line, anchor.line);
  const selectedColumns = () => span(cursor.column, anchor.column);
  const selectedRows = () => [...new Set(selectedLines().map((line) => lines[line].row))];

  function stopTyping(keep = true) {
    if (!mode) return;
    const [line, picked] = [lines[cursor.line], suggestions[chosen]];
    const text = picked?.text ?? editor.value;
    mode = null;
    suggest();
    if (!keep) return drawCursor();
    sheet.edit(() => {
      write(line, cursor.column, text);
      if (picked?.assembly !== undefined) write(line, COLUMNS.indexOf("assembly"), picked.assembly);
    });
    drawCursor();
  }

  function startEditing() {
    if (editor.readOnly) return;
    mode = "editing";
    editor.setSelectionRange(editor.value.length, editor.value.length);
    suggest();
    placeEditor();
  }

  function goTo(line, column, extend = false) {
    stopTyping();
    cursor = { line: clamp(line, lines.length - 1), column: clamp(column, COLUMNS.length - 1) };
    if (!extend) anchor = cursor;
    homeColumn = null;
    cellAt(cursor.line, cursor.column).scrollIntoView({ block: "nearest", inline: "nearest" });
    editor.focus({ preventScroll: true });
    drawCursor();
  }

  const goToRow = (row, name, action = 0) => goTo(lines.findIndex((line) => line.row === row) + action, COLUMNS.indexOf(name));

  function tab(step) {
    const home = homeColumn ?? cursor.column;
    const place = cursor.line * COLUMNS.length + cursor.column + step;
    goTo(Math.floor(place / COLUMNS.length), place % COLUMNS.length);
    homeColumn = Math.min(home, cursor.column);
  }

  // Commands

  function insertBelow(texts, column) {
    const row = new SheetRow();
    const place = sheet.rows.indexOf(selectedRows().at(-1)) + 1;
    sheet.edit(() => {
      sheet.arrange(sheet.rows.toSpliced(place, 0, row));
      sheet.set(row, texts);
    });
    goToRow(row, column);
  }

  function move(step) {
    const moving = selectedRows();
    const place = sheet.rows.indexOf(moving[0]) + step;
    // The blank row stays last.
    if (place < 0 || place + moving.length >= sheet.rows.length || moving.includes(sheet.rows.at(-1))) return;
    sheet.edit(() => sheet.arrange(sheet.rows.filter((row) => !moving.includes(row)).toSpliced(place, 0, ...moving)));
    goTo(cursor.line, cursor.column, true);
  }

  function showStep(step) {
    const row = [...(step?.values.keys() ?? [])].find((own) => sheet.rows.includes(own));
    if (row) goToRow(row, COLUMNS[cursor.column]);
  }

  const commands = {
    undo: () => showStep(sheet.undo()),
    redo: () => showStep(sheet.redo()),
    insert: () => insertBelow({}, "item"),
    cause: () => insertBelow(pick(selectedRows().at(-1).values, [...OUTLINE, "effect"]), "cause"),
    up: () => move(-1),
    down: () => move(1),
    action() {
      const { row } = lines[cursor.line];
      const actions = [...row.values.actions.filter(isAction), newAction()];
      sheet.edit(() => sheet.set(row, { actions }));
      goToRow(row, "description", actions.length - 1);
    },
    remove() {
      const leaving = new Set(selectedRows());
      sheet.edit(() => sheet.arrange(sheet.rows.filter((row) => !leaving.has(row))));
      goTo(Math.min(cursor.line, anchor.line), cursor.column);
    },
    // With one line selected, it takes the cells above, as a spreadsheet does.
    fill() {
      const all = selectedLines();
      const [top, ...below] = all.length > 1 ? all : [all[0] - 1, all[0]];
      if (top < 0) return;
      sheet.edit(() => {
        for (const column of selectedColumns()) {
          const source = column < FIRST_ACTION_COLUMN ? { row: lines[top].row, action: 0 } : lines[top];
          for (const line of below) write(lines[line], column, textOf(source, column));
        }
      });
    },
    clear: () => fillSelection(""),
  };

  function fillSelection(text) {
    sheet.edit(() => selectedLines().forEach((line) => selectedColumns().forEach((column) => write(lines[line], column, text))));
  }

  function run(name) {
    stopTyping();
    commands[name]();
    editor.focus({ preventScroll: true });
    drawCursor();
  }

  // Pasting

  // The grid's column for each pasted one, if the first line holds headings that the site knows.
  async function columnsByHeading(block) {
    if (block.length < 2 || block[0].length < 2) return null;
    const [, answer] = await postJson(form, { headings: block[0] }, words.headingsUrl);
    return answer?.columns?.map((name) => COLUMNS.indexOf(name)) ?? null;
  }

  // Merged cells arrive as blanks, which mean "as above" until something further out changes.
  function fillFromAbove(row, above, pasted) {
    for (const name of OUTLINE.filter((own) => pasted.includes(COLUMNS.indexOf(own)))) {
      if (!row.values[name]) sheet.set(row, { [name]: above.values[name] });
      else if (row.values[name] !== above.values[name]) return;
    }
  }

  async function paste(block) {
    const [top, left] = [selectedLines()[0], selectedColumns()[0]];
    if (block.length === 1 && block[0].length === 1) return fillSelection(block[0][0]);
    const headed = await columnsByHeading(block);
    const width = block.reduce((most, cells) => Math.max(most, cells.length), 0);
    const columns = headed ?? Array.from({ length: width }, (_, n) => (left + n < COLUMNS.length ? left + n : -1));
    const unused = columns.flatMap((column, n) => (column < 0 ? [(headed && block[0][n]) || n + 1] : []));
    const wholeRows = columns.some((column) => column >= 0 && column < FIRST_ACTION_COLUMN);
    const data = block.slice(headed ? 1 : 0).filter((cells) => !headed || cells.some(Boolean));
    const targets = lines.slice(top).filter((line) => !wholeRows || line.action === 0);
    const added = data.slice(targets.length).map(() => new SheetRow());
    targets.push(...added.map((row) => ({ row, action: 0 })));
    sheet.edit(() => {
      if (added.length) sheet.arrange([...sheet.rows, ...added]);
      data.forEach((cells, n) => {
        columns.forEach((column, own) => column >= 0 && write(targets[n], column, cells[own] ?? ""));
        if (n && wholeRows && !targets[n].row.id && !targets[n].row.blank) fillFromAbove(targets[n].row, targets[n - 1].row, columns);
      });
    });
    notice.textContent = unused.length ? filled(words.unused, { columns: unused.join(", ") }) : "";
  }

  // Events

  function keyAction(event) {
    const { key, shiftKey: shift } = event;
    const control = event.ctrlKey || event.metaKey;
    const { line, column } = cursor;
    const steps = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-15, 0], PageDown: [15, 0] };
    const [down, right] = steps[key] ?? [];
    if (event.altKey && key === "Enter") return () => document.execCommand("insertLineBreak");
    if (event.altKey) return { ArrowUp: () => run("up"), ArrowDown: () => run("down") }[key];
    if (key === "Enter") return control ? () => run("cause") : () => goTo(line + (shift ? -1 : 1), homeColumn ?? column);
    if (key === "Tab") return shift && !line && !column ? null : () => tab(shift ? -1 : 1);
    if (key === "Escape") return mode ? () => stopTyping(false) : () => form.querySelector("[data-command=insert]").focus();
    if (key === "F2") return startEditing;
    if (control && event.code === "KeyD") return () => run("fill");
    if (suggestions.length && Math.abs(down) === 1) return () => choose(clamp(chosen + down + 1, suggestions.length) - 1);
    if (key in steps && mode !== "editing") {
      const far = control ? lines.length + COLUMNS.length : 1;
      return () => goTo(line + far * down, column + far * right, shift);
    }
    if (mode) return null;
    if (control && event.code === "KeyZ") return () => run(shift ? "redo" : "undo");
    if (control && event.code === "KeyY") return () => run("redo");
    if (key === "Home") return () => goTo(control ? 0 : line, 0, shift);
    if (key === "End") return () => goTo(control ? lines.length : line, control ? column : COLUMNS.length, shift);
    return key === "Delete" || key === "Backspace" ? () => run("clear") : null;
  }

  editor.addEventListener("keydown", (event) => {
    const action = !event.isComposing && keyAction(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
  editor.addEventListener("input", () => {
    mode ??= "typing";
    suggest();
    placeEditor();
  });
  editor.addEventListener("focus", () => mode || editor.select());
  editor.addEventListener("blur", () => stopTyping());
  editor.addEventListener("mousedown", (event) => {
    if (mode || document.activeElement === editor) return mode ? (mode = "editing") : startEditing();
    event.preventDefault();
    goTo(cursor.line, cursor.column);
  });
  editor.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (mode && !text.includes("\t")) return;
    event.preventDefault();
    stopTyping(false);
    paste(parseCells(text));
  });
  for (const kind of ["copy", "cut"]) {
    editor.addEventListener(kind, (event) => {
      if (mode) return;
      event.preventDefault();
      const block = selectedLines().map((line) => selectedColumns().map((column) => textOf(lines[line], column)));
      event.clipboardData.setData("text/plain", formatCells(block));
      if (kind === "cut") run("clear");
    });
  }

  function placeOf(target) {
    const cell = target.closest(".fmea-sheet-line > [role=gridcell]");
    const index = (element) => [...element.parentNode.children].indexOf(element);
    const first = cell && lines.findIndex(({ row }) => row.element === cell.parentNode.parentNode);
    return cell && [first + index(cell.parentNode), index(cell) - 1];
  }

  body.addEventListener("mousedown", (event) => {
    const place = event.button === 0 && placeOf(event.target);
    if (!place) return;
    event.preventDefault();
    goTo(...place, event.shiftKey);
  });
  body.addEventListener("mouseover", (event) => {
    const place = event.buttons === 1 && !mode && placeOf(event.target);
    if (place) goTo(...place, true);
  });
  menu.addEventListener("mousedown", (event) => {
    event.preventDefault();
    chosen = [...menu.children].indexOf(event.target.closest("[role=option]"));
    stopTyping();
  });
  for (const button of form.querySelectorAll("[data-command]")) button.addEventListener("click", () => run(button.dataset.command));
  form.addEventListener("submit", (event) => event.preventDefault());

  const sheet = new Sheet(form, given.rows, { draw, report, learn, get typing() { return Boolean(mode); } });
  draw([]);
  report();
  new ResizeObserver(placeEditor).observe(body);
  goTo(0, COLUMNS.indexOf("item"));
}
