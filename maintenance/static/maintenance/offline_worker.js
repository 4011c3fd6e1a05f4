"use strict";
// The service worker. When the site does not answer, it gives the copies that offline_copy.js has kept.
const PATIENCE = 4000;

const orCopy = async (request, name) => {
  const copy = await caches.match(name, { cacheName: outbox.CACHE, ignoreVary: true });
  if (!copy) return fetch(request);
  const answer = fetch(request).then((response) => (response.status < 500 ? response : copy), () => copy);
  return Promise.race([answer, new Promise((resolve) => setTimeout(resolve, PATIENCE, copy))]);
};

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET") return;
  if (request.mode === "navigate") event.respondWith(orCopy(request, `${registration.scope}?kept`));
  else if (request.destination) event.respondWith(orCopy(request, request.url));
});

// Some browsers wake the worker when the signal returns, even with the page closed. A failure makes them try again.
addEventListener("sync", (event) => {
  const tell = async (outcome) => (await clients.matchAll()).forEach((page) => page.postMessage(outcome));
  event.waitUntil(outbox.flush(tell).then((reached) => reached || Promise.reject(new Error("No signal"))));
});
