// The server's time, as well as this phone can know it, whatever happens to the phone's own clock.
//
// While the page is in view, a stopwatch counts on from the server's last answer. A stopwatch may
// stand still while the phone sleeps, so only then is the phone's clock trusted.

import { load, save } from "./storage.js";

const JITTER_MS = 2000;

let anchor = null; // {time, stopwatch}: the server's time at one reading of the stopwatch

// In milliseconds since 1970. Null if the phone's clock was set back while the page was closed.
export function serverTime() {
  return anchor && anchor.time + performance.now() - anchor.stopwatch;
}

export function synchronise(time) {
  anchor = { time, stopwatch: performance.now() };
  remember();
}

// Stores how far the phone's clock is off. Call it while the page is in view, and as it leaves.
export function remember() {
  const time = serverTime();
  if (time) save("clock", { time, offset: time - Date.now() });
}

// Goes on after the page was closed or out of view.
export function resume() {
  const kept = load("clock");
  if (!kept) return;
  const byClock = Date.now() + kept.offset;
  if (anchor) synchronise(Math.max(byClock, serverTime()));
  else if (byClock >= kept.time - JITTER_MS) synchronise(byClock);
  else save("clock", null);
}
