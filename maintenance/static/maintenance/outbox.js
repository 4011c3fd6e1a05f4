"use strict";
// Entries wait in the browser's database until the site has stored them. The page and its service worker share this.
const outbox = {
  CACHE: "reliability-at-machine",
  SYNC: "send-entries",

  async _run(mode, action) {
    const opening = indexedDB.open("reliability-outbox");
    const database = await new Promise((resolve, reject) => {
      opening.onupgradeneeded = () => opening.result.createObjectStore("entries", { keyPath: "key" });
      opening.onsuccess = () => resolve(opening.result);
      opening.onerror = () => reject(opening.error);
    });
    const transaction = database.transaction("entries", mode, { durability: "strict" });
    const request = action(transaction.objectStore("entries"));
    return new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    }).finally(() => database.close());
  },
  put: (entry) => outbox._run("readwrite", (store) => store.put(entry)),
  remove: (entry) => outbox._run("readwrite", (store) => store.delete(entry.key)),
  all: async () => (await outbox._run("readonly", (store) => store.getAll())).sort((a, b) => a.made - b.made),

  // Gives {stored}, {refused}, or {waits} with the reason. The entry's key makes it safe to send again.
  async send(entry, late) {
    try {
      const session = await fetch(entry.url, { redirect: "manual", signal: AbortSignal.timeout(6000) });
      if (session.type === "opaqueredirect") return { waits: "logIn" };
      if (!session.ok) return { waits: session.status === 403 ? "forbidden" : "serverFault" };
      const { user, token } = await session.json();
      if (user !== entry.user) return { waits: "otherUser" };
      const body = new FormData();
      for (const [name, value] of Object.entries({ ...entry.fields, key: entry.key })) body.append(name, value);
      for (const photo of entry.photos) body.append("photo", new Blob([photo.bytes]), photo.name);
      if (late) body.append("late", "on");
      const signal = AbortSignal.timeout(late ? 180_000 : 20_000);
      const response = await fetch(entry.url, { method: "POST", body, headers: { "X-CSRFToken": token }, redirect: "manual", signal });
      if (response.status === 201) return { stored: await response.json() };
      return response.status === 422 ? { refused: await response.json() } : { waits: "serverFault" };
    } catch {
      return { waits: "noSignal" };
    }
  },

  // Oldest first, and none twice. A refused entry stays, with the reason, until its author corrects or discards it.
  async flush(report) {
    for (const entry of await outbox.all()) {
      // The page is still waiting for the answer to this one, and may have a question to ask.
      if (entry.refused || entry.heldUntil > Date.now()) continue;
      const outcome = await outbox.send(entry, true);
      if (outcome.stored) await outbox.remove(entry);
      if (outcome.refused) await outbox.put({ ...entry, refused: outcome.refused });
      report({ key: entry.key, ...outcome });
      if (outcome.waits === "noSignal") return false;
    }
    return true;
  },
};
