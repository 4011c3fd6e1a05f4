"use strict";
// The form at the machine. An entry goes into the outbox first, so that neither a lost signal nor a closed page loses it.
{
  const RETRY_EVERY = 20_000;
  // Longer than the page waits for an answer.
  const HOLD_FOR = 30_000;
  const byId = (id) => document.getElementById(id);
  const words = byId("entry-page").dataset;
  const form = byId("entry");
  const field = (name) => form.elements.namedItem(name);
  const paragraph = (textContent, className = "") => Object.assign(document.createElement("p"), { textContent, className });
  const questions = [field("confirm"), field("separate")];
  const repairs = [...form.querySelectorAll("[name=repair_type]")];

  let offers = JSON.parse(byId("offers").textContent);
  let machine, correcting, flushing;
  // The fields that the user has set, which are no longer ours to fill in.
  const touched = new Set();
  const reasons = new Map();

  const showResets = () => {
    const item = parts.chosen;
    // An assembly is never taken to have been replaced, since that would make everything in it new.
    if (!touched.has("repair_type")) {
      for (const repair of repairs) repair.checked = item?.resets ? !repair.value : repair.defaultChecked;
    }
    const resets = !field("replaced").value && repairs.find((repair) => repair.checked)?.hasAttribute(`data-resets-${item?.part ? "part" : "other"}`);
    Object.assign(byId("resets"), { textContent: item?.resets ?? "", hidden: !(resets && item?.resets) });
  };
  const parts = new PartPicker(byId("parts"), byId("part-search"), showResets);
  const photos = new PhotoPicker(byId("camera"), byId("photos"));

  const setToday = () => {
    const now = new Date();
    if (!touched.has("date")) field("date").value = new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  };

  const showMachine = (shown) => {
    machine = shown;
    document.querySelector("#content h1").textContent = machine.serial;
    byId("machine-search")?.parentElement.remove();
    field("machine").value = machine.id;
    byId("meter-hint").textContent = machine.meter_hint;
    field("meter").parentElement.hidden = !machine.meter_hint;
    parts.offer(offers.items[machine.model] ?? [], machine.recent);
    form.hidden = false;
  };

  const showErrors = ({ errors = {}, ask }) => {
    const lines = Object.entries(errors).flatMap(([name, texts]) => {
      const place = form.querySelector(`[data-field="${name}"]`);
      place?.closest("details")?.setAttribute("open", "");
      const label = name !== "photo" && place?.querySelector("legend, label").textContent;
      return texts.map((text) => paragraph(label ? `${label}: ${text}` : text));
    });
    byId("entry-errors").replaceChildren(...lines);
    byId("entry-errors").hidden = !lines.length;
    for (const box of questions) box.parentElement.hidden = box.name !== ask && !box.checked;
    for (const place of form.querySelectorAll("[data-field]")) place.classList.toggle("entry-wrong", place.dataset.field in errors);
    // The bar that holds the errors grows upwards, over the field that they are about.
    form.querySelector(".entry-wrong")?.scrollIntoView();
  };

  const clear = () => {
    form.reset();
    field("replaced").value = "";
    field("description").dispatchEvent(new Event("input"));
    touched.clear();
    correcting = null;
    parts.choose(null);
    photos.show([]);
    showErrors({});
    setToday();
  };

  const showStored = (stored) => {
    byId("entry-saved").append(paragraph(stored.saved, "entry-done"), ...stored.notes.map((note) => paragraph(note, "rel-notice")));
    if (stored.offers && stored.machine === machine?.id) {
      showMachine(stored.offers);
      byId("own-entries").innerHTML = stored.own_entries;
    }
  };

  const correct = (entry) => {
    if (Number(entry.fields.machine) !== machine?.id) return location.assign(`${words.home}${entry.fields.machine}/#${entry.key}`);
    clear();
    for (const [name, value] of Object.entries(entry.fields)) {
      touched.add(name);
      if (name !== "item" && !questions.includes(field(name))) field(name).value = value;
    }
    parts.choose(entry.fields.item);
    photos.show(entry.photos);
    correcting = entry;
    showErrors(entry.refused);
  };

  const waitingLine = (entry) => {
    const line = byId("entry-waiting").querySelector("template").content.cloneNode(true);
    const own = entry.user === words.user;
    const reason = own ? (reasons.get(entry.key) ?? "noSignal") : "otherUser";
    line.querySelector("b").textContent = entry.summary;
    line.querySelector("small").textContent = entry.refused
      ? [words.notStored, ...Object.values(entry.refused.errors).flat()].join(" ")
      : `${words[reason]} ${reason === "otherUser" ? entry.userName : ""}`;
    const [correction, discard] = line.querySelectorAll("button");
    Object.assign(correction, { hidden: !(own && entry.refused), onclick: () => correct(entry) });
    Object.assign(discard, { hidden: !own, onclick: () => confirm(words.discard) && outbox.remove(entry).then(showWaiting) });
    return line;
  };

  const showWaiting = async () => {
    const entries = await outbox.all().catch(() => []);
    byId("entry-waiting").querySelector("span").textContent = entries.length;
    byId("entry-waiting").querySelector("ul").replaceChildren(...entries.map(waitingLine));
    byId("entry-waiting").hidden = !entries.length;
    return entries;
  };

  // The page and its worker may both hear that an entry was stored.
  const report = ({ key, stored, waits }) => {
    if (stored && reasons.get(key) !== "stored") showStored(stored);
    reasons.set(key, stored ? "stored" : waits);
    showWaiting();
  };

  const flush = () => {
    flushing ??= outbox.flush(report).catch(() => {}).finally(() => (flushing = null));
  };

  const filledIn = () => {
    setToday();
    const fields = Object.fromEntries(new FormData(form));
    return {
      key: correcting?.key ?? crypto.getRandomValues(new Uint32Array(4)).join("-"),
      made: correcting?.made ?? Date.now(),
      url: `${words.home}send/`,
      user: words.user,
      userName: words.userName,
      summary: `${machine.serial}: ${parts.chosen?.name ?? fields.description.slice(0, 40)}, ${fields.date}`,
      fields,
      photos: photos.photos,
    };
  };

  const save = async () => {
    await photos.ready;
    const entry = filledIn();
    if (!entry.fields.item && !entry.fields.description.trim()) return showErrors({ errors: { __all__: [words.empty] } });
    const kept = await outbox.put({ ...entry, heldUntil: Date.now() + HOLD_FOR }).then(() => true, () => false);
    const outcome = await outbox.send(entry, false);
    if (kept && outcome.waits) await outbox.put(entry).then(offlineCopy.sendInBackground);
    else if (kept) await (outcome.refused && correcting?.refused ? outbox.put(correcting) : outbox.remove(entry));
    if (outcome.refused) return showErrors(outcome.refused);
    if (outcome.waits && !kept) {
      // It may have arrived all the same, so the next try must carry the same key.
      correcting = entry;
      return showErrors({ errors: { __all__: [words.notKept] } });
    }
    clear();
    byId("entry-saved").replaceChildren();
    report({ key: entry.key, ...outcome });
    scrollTo(0, 0);
  };

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = form.querySelector("button.default");
    if (button.disabled) return;
    button.disabled = true;
    save().finally(() => (button.disabled = false));
  });
  form.addEventListener("change", ({ target }) => {
    touched.add(target.name);
    // An answer holds only for the values that were questioned.
    if (["meter", "date"].includes(target.name)) field("confirm").checked = false;
    if (["item", "date"].includes(target.name)) field("separate").checked = false;
    showResets();
  });
  // Tapping the choice that is already made changes nothing, but it is then the user's own.
  const chooseRepair = (id, replaced = "") => {
    touched.add("repair_type");
    for (const repair of repairs) repair.checked = repair.value === id;
    field("replaced").value = replaced;
    showResets();
  };
  for (const repair of repairs) repair.addEventListener("click", () => chooseRepair(repair.value));
  byId("id_item").addEventListener("change", ({ target }) => parts.choose(target.value));
  byId("id_repair_type").addEventListener("change", ({ target }) => chooseRepair(target.value));
  byId("id_replaced").addEventListener("change", ({ target }) => chooseRepair("", target.value));
  byId("machine-search")?.addEventListener("input", ({ target }) => {
    for (const line of byId("entry-machines").querySelectorAll("li")) line.hidden = !matchesSearch(line.textContent, target.value);
  });

  const start = async () => {
    const id = location.pathname.slice(words.home.length).replace("/", "");
    if (id) {
      offers ??= await offlineCopy.offers(words.home);
      if (offers?.machines[id]) showMachine(offers.machines[id]);
      else byId("entry-saved").append(paragraph(words.unknownMachine, "rel-notice"));
    }
    setToday();
    const wanted = (await showWaiting()).find((entry) => entry.refused && `#${entry.key}` === location.hash);
    if (wanted && machine) correct(wanted);
    flush();
    const state = byId("offline-state");
    state.textContent = (await offlineCopy.keep(words.home, words.user).catch(() => false)) ? state.dataset.ready : state.dataset.unable;
  };

  navigator.serviceWorker?.addEventListener("message", ({ data }) => report(data));
  addEventListener("online", flush);
  document.addEventListener("visibilitychange", flush);
  setInterval(flush, RETRY_EVERY);
  start();
}
