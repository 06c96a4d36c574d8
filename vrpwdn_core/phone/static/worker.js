// Keeps the page's files, so that it opens without a signal. The server puts RELEASE above this.

const CACHE = `route-${RELEASE.version}`;

self.addEventListener("install", (event) => {
  const stored = caches.open(CACHE).then((cache) => cache.addAll(["./", ...RELEASE.files]));
  event.waitUntil(stored.then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => {
  event.waitUntil(dropOlderReleases().then(() => self.clients.claim()));
});

// The cache comes first, since a weak signal is slower than none.
self.addEventListener("fetch", (event) => {
  if (event.request.method !== "GET") return;
  const kept = caches.match(event.request, { cacheName: CACHE, ignoreSearch: true });
  event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});

async function dropOlderReleases() {
  const older = (await caches.keys()).filter((name) => name.startsWith("route-") && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
}
