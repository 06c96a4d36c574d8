// The one chosen site, which the map, the timeline and the lists all mark.

import { isUnconfirmed, plannerMap, report, scene } from "./map_frame.js";

const REPORT_DELAY = 200; // ms, so that arrow keys do not run the page at every stop
let chosen = "";
let timer = 0;

export function stopsOf(site, within = ".stMain") {
  return [...document.querySelectorAll(`${within} [data-site="${CSS.escape(site)}"]`)];
}

function revealInList() {
  if (document.querySelector(".timeline.roomy")) return; // there the stop's tools come first
  stopsOf(chosen, ".list")[0]?.scrollIntoView({ block: "nearest" });
}

function isListInSight() {
  const timeline = document.querySelector(".timeline")?.getBoundingClientRect();
  const panel = document.querySelector(".st-key-panel").getBoundingClientRect();
  return Math.abs(timeline?.top - panel.top) < 2;
}

// `origin` is the element that the planner used. The other views bring the site into sight.
export function choose(site, origin, { quietly = false } = {}) {
  chosen = site;
  markSelection();
  clearTimeout(timer);
  timer = 0;
  if (quietly) return;
  if (origin.ownerDocument === document) plannerMap()?.routes.reveal(site);
  // Not from the very top for the timeline, which would slide away under the pointer.
  if (origin.ownerDocument !== document || isListInSight()) revealInList();
  if (!("chosen" in scene())) return;
  timer = setTimeout(() => {
    timer = 0;
    if (scene().chosen !== site || isUnconfirmed("choose")) report({ choose: site });
  }, REPORT_DELAY);
}

export function chooseNone() {
  if (chosen && !document.body.classList.contains("moving-stop")) choose("", document.body);
}

// Python's choice counts, unless the planner's newer one is still on its way there.
export function followScene() {
  report();
  const isOnItsWay = timer || isUnconfirmed("choose") || isUnconfirmed("move");
  const isMoving = document.body.classList.contains("moving-stop");
  if ("chosen" in scene() && !isOnItsWay && !isMoving) chosen = scene().chosen;
  if (document.body.classList.contains("saving-move") && !isUnconfirmed("move")) {
    document.body.classList.remove("saving-move");
    if (isListInSight()) revealInList();
  }
  markSelection();
}

function markOnly(name, elements) {
  for (const old of document.querySelectorAll(`.stMain .${name}`)) {
    if (!elements.includes(old)) old.classList.remove(name);
  }
  for (const element of elements) element.classList.add(name);
}

function stopsWithKeyOf(well) {
  if (!well) return [];
  const { route, keyFrom, keyTo } = well.dataset;
  return [...document.querySelectorAll(`.stMain [data-route="${route}"]`)].filter(
    ({ dataset: { position } }) => +position >= +keyFrom && +position <= +keyTo,
  );
}

export function markSelection() {
  const stops = chosen ? stopsOf(chosen) : [];
  markOnly("chosen", stops);
  markOnly("carrying", stopsWithKeyOf(stops.find((stop) => "keyFrom" in stop.dataset)));
  plannerMap()?.routes.choose(chosen);
  // The timeline is one stop for the Tab key; within it, the arrows lead on.
  const buttons = [...document.querySelectorAll(".timeline [role=button]")];
  const entry =
    buttons.find((button) => button === document.activeElement) ??
    buttons.find((button) => stops.includes(button)) ??
    buttons[0];
  for (const button of buttons) {
    button.tabIndex = button === entry ? 0 : -1;
    button.ariaPressed = stops.includes(button);
  }
}
