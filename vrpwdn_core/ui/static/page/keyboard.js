// The timeline by keyboard. Arrows go from stop to stop; after Enter they carry the stop instead.

import { canMove, getReady, isRightToLeft, Move } from "./move.js";
import { choose, stopsOf } from "./selection.js";

let move = null;
let refocus = null; // finds the element that had the focus, in case Python draws it anew

const clamp = (value, most) => Math.max(0, Math.min(value, most));

// [rows down, stops later]
function stepOf(key) {
  const later = isRightToLeft() ? -1 : 1;
  return {
    ArrowUp: [-1, 0],
    ArrowDown: [1, 0],
    ArrowLeft: [0, -later],
    ArrowRight: [0, later],
    Home: [0, -Infinity],
    End: [0, Infinity],
  }[key];
}

function goOn(stop, [down, later]) {
  const rows = [...stop.closest(".timeline").querySelectorAll(".row")]
    .map((row) => [...row.querySelectorAll("[role=button]")])
    .filter((stops) => stops.length);
  const here = rows.findIndex((stops) => stops.includes(stop));
  const row = rows[clamp(here + down, rows.length - 1)];
  const next = row[clamp(rows[here].indexOf(stop) + later, row.length - 1)];
  next.focus();
  choose(next.dataset.site, next);
}

// In another row the stop starts out where it fits best.
function carry([down, later]) {
  const last = document.querySelectorAll(".timeline [data-row]").length - 1;
  const route = clamp((move.target?.route ?? last + 1) + down, last);
  if (route !== move.target?.route) {
    document.querySelector(`.timeline [data-row="${route}"]`).scrollIntoView({ block: "nearest" });
    move.aim(route === move.origin?.route ? move.origin : { route, position: null });
  } else if (later) {
    move.aim({ route, position: clamp((move.position ?? 0) + later, move.visits(route).length) });
  }
}

function endMove(how) {
  move?.[how]();
  move = null;
}

function onKey(event) {
  const isPress = event.key === "Enter" || event.key === " ";
  if (isPress && event.target.matches("[data-opens]")) event.target.click();
  const stop = event.target.closest(".timeline [role=button]");
  const step = stepOf(event.key);
  if (!stop || event.ctrlKey || event.altKey || event.metaKey) return;
  if (step && move) carry(step);
  else if (step) goOn(stop, step);
  else if (event.key === "Escape") endMove("cancel");
  else if (!isPress) return;
  else if (move) endMove("drop");
  else if (canMove(stop.dataset.site)) {
    move = new Move(stop.dataset.site);
    move.aim(move.origin);
  } else choose(stop.dataset.site, stop);
  event.preventDefault();
}

function onFocus({ target }) {
  const { site, opens } = target.dataset ?? {};
  if (move && site !== move.site) endMove("cancel");
  refocus = null;
  if (opens) refocus = () => document.querySelector(`[data-opens="${opens}"]`);
  if (site) {
    refocus = () => stopsOf(site, ".timeline")[0];
    getReady();
  }
}

export function restoreFocus() {
  if (document.activeElement === document.body) refocus?.()?.focus({ preventScroll: true });
  if (move && !stopsOf(move.site, ".timeline").length) endMove("cancel");
}

export function listenForKeys() {
  document.addEventListener("keydown", onKey);
  document.addEventListener("focusin", onFocus);
  window.addEventListener("blur", () => endMove("cancel"));
  // On the window, so that it comes before a drag takes the event.
  window.addEventListener(
    "pointerdown",
    ({ target }) => {
      endMove("cancel");
      if (target !== document.activeElement) refocus = null;
    },
    true,
  );
}
