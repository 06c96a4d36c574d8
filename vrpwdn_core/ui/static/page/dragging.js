// Moving a stop with the pointer, from the timeline or the map to either of them.

import { mapFrame, pagePoint, routeAt } from "./map_frame.js";
import { canMove, getReady, isRightToLeft, Move } from "./move.js";
import { choose } from "./selection.js";

const CLICK_PIXELS = 4; // a pointer that strays less has only clicked
const SCROLL_EDGE = 30; // pixels from the panel's edge within which a drag scrolls it

function targetOnRow(move, row, { x }) {
  const route = Number(row.dataset.row);
  const { left, right } = row.querySelector(".track").getBoundingClientRect();
  if (x < left || x > right) return { route, position: null };
  const passed = move.visits(route).filter((visit) => {
    const box = visit.getBoundingClientRect();
    return x > box.left + box.width / 2 !== isRightToLeft();
  });
  return { route, position: passed.length };
}

// Another route takes the stop where it fits best. Its own takes it on the leg under the pointer.
function targetOnMap(move, point) {
  const found = routeAt(point, move.site);
  if (!found) return null;
  const { route, leg } = found;
  if (route !== move.origin?.route) return { route, position: null };
  return { route, position: move.visits(route).filter((v) => v.dataset.position < leg).length };
}

function targetAt(move, point) {
  const under = document.elementFromPoint(point.x, point.y);
  if (under === mapFrame()) return targetOnMap(move, point);
  const row = under?.closest(".timeline [data-row]");
  return row ? targetOnRow(move, row, point) : null;
}

function scrollNearEdge({ x, y }) {
  const panel = document.querySelector(".st-key-panel");
  const { left, right, top, bottom } = panel.getBoundingClientRect();
  if (x < left || x > right) return;
  panel.scrollTop += y > bottom - SCROLL_EDGE ? 12 : y < top + SCROLL_EDGE ? -12 : 0;
}

function onPointerDown(down) {
  const stop = down.target.closest?.(":is(.timeline, .leaflet-marker-pane) [data-site]");
  if (down.button || !stop || !canMove(stop.dataset.site)) return;
  // Or the map would pan, and the page would select text.
  down.preventDefault();
  down.stopPropagation();
  const { site } = stop.dataset;
  const page = stop.ownerDocument;
  const from = pagePoint(down);
  const listening = new AbortController();
  const on = (source, type, act) =>
    source.addEventListener(type, act, { signal: listening.signal });
  let move = null;
  const giveUp = () => {
    listening.abort();
    move?.cancel();
  };
  if (page === document) stop.focus({ preventScroll: true });
  page.documentElement.setPointerCapture(down.pointerId);
  on(page, "pointermove", (event) => {
    const point = pagePoint(event);
    if (!move && Math.hypot(point.x - from.x, point.y - from.y) < CLICK_PIXELS) return;
    move ??= new Move(site);
    scrollNearEdge(point);
    move.aim(targetAt(move, point), point);
  });
  on(page, "pointerup", () => {
    listening.abort();
    if (move) move.drop();
    else choose(site, stop);
  });
  on(page, "pointercancel", giveUp);
  for (const source of new Set([document, mapFrame().contentDocument])) {
    on(source, "keydown", ({ key }) => key === "Escape" && giveUp());
  }
}

export function listenForDrags(page) {
  page.addEventListener("pointerdown", onPointerDown, true);
  page.addEventListener("pointerover", ({ target }) => {
    if (target.closest?.(".timeline.movable, .leaflet-marker-pane")) getReady();
  });
}
