// The entries that wait on the phone, and the exchange that sends them and fetches the route.
//
// An entry leaves the outbox only when the server says that it is stored. The server knows an
// entry by its id, so sending one twice does no harm.

import { serverTime, synchronise } from "./clock.js";
import { isBlocked, load, loadAll, save } from "./storage.js";

const ENTRIES_AT_ONCE = 10;
const PATIENCE_MS = 20_000;
const DEAD_LINKS = { 401: "invalid", 410: "expired" };

export const connection = { isUp: true };

// By entry's id, what this page's stopwatch would have shown when it was made, at the latest.
const madeByStopwatch = new Map();
const now = () => serverTime() ?? Date.now();

// The link's token comes after "#". It is taken out of the address, and so out of the history,
// unless the phone has nowhere else to keep it.
export function adoptLink() {
  const token = location.hash.slice(1);
  if (!/^[\w-]{1,64}$/.test(token)) return;
  const before = load("link");
  if (token !== before?.token) {
    // Scanning the wrong sheet where there is no signal must not cost the route.
    if (before?.day) save(`parked/${before.token}`, before);
    save("link", load(`parked/${token}`) ?? { token });
    save(`parked/${token}`, null);
  }
  if (!isBlocked) history.replaceState(null, "", location.pathname);
}

// The stored link, as {token, day, expires, since, problem}. Once it has expired, its route is
// forgotten, even without a signal.
export function currentLink() {
  for (const { token, expires } of loadAll("parked")) {
    if (now() >= expires) save(`parked/${token}`, null);
  }
  const link = load("link");
  if (!link?.day || now() < link.expires) return link;
  const expired = { token: link.token, problem: "expired" };
  save("link", expired);
  return expired;
}

export function entries() {
  return loadAll("entry").sort((one, other) => one.order - other.order);
}

export function isPending(entry) {
  return !entry.fate;
}

// Puts an entry in the outbox. `fields` are {status, note, readings}. Returns false if the phone
// could not store it.
export function enter(link, stop, summary, fields) {
  const id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(36)).join(
    "-",
  );
  const order = 1 + Math.max(0, ...entries().map((entry) => entry.order));
  const from = { token: link.token, owner: link.day.owner, plan: stop.plan, stop: stop.id };
  const times = { at: Date.now(), madeAt: serverTime() };
  madeByStopwatch.set(id, performance.now());
  return save(`entry/${id}`, { id, order, ...times, summary, fields, ...from });
}

export function forget(entry) {
  save(`entry/${entry.id}`, null);
}

export function acknowledgeChanges() {
  const link = load("link");
  for (const view of Object.values(link.day.languages)) view.changes = [];
  save("link", { ...link, since: link.day.plan });
}

// Sends what waits, an earlier day's entries too, and fetches the route.
export async function exchangeAll(language) {
  const tokens = new Set([
    load("link")?.token,
    ...entries()
      .filter(isPending)
      .map((e) => e.token),
  ]);
  try {
    for (const token of [...tokens].filter(Boolean)) {
      while (await exchange(token, language));
    }
    connection.isUp = true;
  } catch {
    connection.isUp = false;
  }
}

// Sends one request for one link. Returns true if there is more to send at once.
async function exchange(token, language) {
  const waiting = () => entries().filter((entry) => isPending(entry) && entry.token === token);
  waiting().forEach(countAge);
  const batch = waiting().slice(0, ENTRIES_AT_ONCE);
  const asked = load("link");
  const since = asked?.token === token ? asked.since : undefined;
  const reply = await post(token, { language, since, entries: batch.map(asSent) });
  const isCurrent = load("link")?.token === token;
  if (reply.problem) {
    for (const entry of waiting()) save(`entry/${entry.id}`, { ...entry, fate: "stranded" });
    save(`parked/${token}`, null);
    if (isCurrent) save("link", { token, problem: reply.problem });
    return false;
  }
  synchronise(1000 * reply.day.now);
  if (isCurrent) keepRoute(token, reply.day, since);
  for (const [index, answer] of reply.answers.entries()) settle(batch[index], answer);
  return waiting().length > 0 && reply.answers.every(({ fate }) => fate !== "waiting");
}

async function post(token, body) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), PATIENCE_MS);
  try {
    const response = await fetch("exchange", {
      method: "POST",
      headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: abort.signal,
    });
    if (response.status in DEAD_LINKS) return { problem: DEAD_LINKS[response.status] };
    if (!response.ok) throw new Error(`The server answered ${response.status}`);
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

// Stores how old the entry is at least: the time that it has waited on open pages.
function countAge(entry) {
  if (!madeByStopwatch.has(entry.id)) {
    madeByStopwatch.set(entry.id, performance.now() - (entry.leastAge ?? 0));
  }
  const leastAge = performance.now() - madeByStopwatch.get(entry.id);
  save(`entry/${entry.id}`, { ...entry, leastAge });
}

// The server chooses between the age and the stamp, since only it can see which is possible.
function asSent({ id, plan, stop, at, madeAt, leastAge = 0, fields }) {
  const seconds = (ms) => Math.min(1e9, Math.round(ms / 1000));
  const times = {
    age_seconds: seconds(Math.max(leastAge, Date.now() - at)),
    least_age_seconds: seconds(leastAge),
    made_at: madeAt > 0 ? Math.min(1e11, Math.round(madeAt / 1000)) : null,
  };
  return { id, plan, stop, ...times, ...fields };
}

function keepRoute(token, day, askedSince) {
  const { since } = load("link");
  const views = Object.values(day.languages);
  if (since !== askedSince && since === day.plan) {
    for (const view of views) view.changes = []; // acknowledged while this was on its way
  }
  const expires = 1000 * (day.now + day.secondsLeft);
  save("link", { token, day, expires, since: views[0].changes.length ? since : day.plan });
  // A new link for the same day takes over what a revoked one could not send.
  for (const entry of entries()) {
    if (
      entry.owner === day.owner &&
      entry.token !== token &&
      (isPending(entry) || entry.fate === "stranded")
    ) {
      save(`entry/${entry.id}`, { ...entry, token, fate: undefined });
    }
  }
}

// An answer with a message stays on the page until it has been read.
function settle(entry, { fate, message }) {
  if (fate === "waiting") return;
  save(`entry/${entry.id}`, message ? { ...entry, fate, message } : null);
}
