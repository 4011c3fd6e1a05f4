"use strict";
// Keeps the form, its files and the fleet's parts on the phone. Browsers allow this only over HTTPS.
const offlineCopy = {
  FRESH_FOR: 6 * 3600_000,

  async keep(home, user) {
    if (!("serviceWorker" in navigator)) return false;
    const cache = await caches.open(outbox.CACHE);
    const owner = `${user} ${document.documentElement.lang}`;
    const kept = await (await cache.match(`${home}stamp`))?.json();
    const files = [...document.querySelectorAll("link[href], script[src], img[src]")].map((tag) => tag.href ?? tag.src);
    try {
      await navigator.serviceWorker.register(`${home}worker.js`);
      if (kept?.owner !== owner || Date.now() - kept.at > offlineCopy.FRESH_FOR) {
        // A redirect leads to the login page, which must not be kept as the form.
        await cache.addAll([`${home}?kept`, `${home}fleet.json`].map((url) => new Request(url, { redirect: "error" })));
        await Promise.allSettled([...new Set(files)].map((url) => cache.add(url)));
        await cache.put(`${home}stamp`, new Response(JSON.stringify({ owner, at: Date.now() })));
        navigator.storage?.persist?.();
      }
      await navigator.serviceWorker.ready;
      return true;
    } catch {
      return Boolean(kept);
    }
  },

  async offers(home) {
    return (await self.caches?.match(`${home}fleet.json`, { ignoreVary: true }))?.json();
  },

  async sendInBackground() {
    const worker = await navigator.serviceWorker?.getRegistration();
    await worker?.sync?.register(outbox.SYNC).catch(() => {});
  },
};
