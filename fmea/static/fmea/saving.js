"use strict";
// What the scoring grid and the worksheet share: saving as people type, trying again, and settling conflicts.

const filled = (message, values) => message.replace(/\{(\w+)\}/g, (_, name) => values[name]);

// Whether the site accepted the request, and its answer. There is none if it is down or the user is logged out.
async function postJson(form, body, url = form.action) {
  const headers = { "Content-Type": "application/json", "X-CSRFToken": form.elements.csrfmiddlewaretoken.value };
  try {
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
    return [response.ok, await response.json()];
  } catch {
    return [false, null];
  }
}

// A button that saves what was typed over the version that someone else has stored.
function insistButton(label, insist) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "fmea-small" });
  button.textContent = label;
  button.addEventListener("click", insist);
  return button;
}

// A subclass gives `unsaved`, `request()`, `accepted(answer, request)`, `refused(answer)` and `offline()`.
// One request is under way at a time, so each carries the version that the one before it made.
class Autosave {
  static RETRY_PAUSE = 3000;
  static all = [];

  constructor(form) {
    this.form = form;
    Autosave.all.push(this);
  }

  saveAfter(pause) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.save(), pause);
  }

  async save() {
    clearTimeout(this.timer);
    this.timer = null;
    const request = this.sending ? null : this.request();
    if (!request) return;
    this.sending = true;
    const [stored, answer] = await postJson(this.form, request);
    this.sending = false;
    if (!answer) {
      this.saveAfter(Autosave.RETRY_PAUSE);
      return this.offline();
    }
    if (!stored) return this.refused(answer);
    this.accepted(answer, request);
    this.save();
  }
}

addEventListener("beforeunload", (event) => Autosave.all.some((own) => own.unsaved) && event.preventDefault());
