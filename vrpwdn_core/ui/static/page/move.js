// A stop that the planner has lifted: where it would go, what that costs, and the drop.

import { isUnconfirmed, plannerMap, report, scene } from "./map_frame.js";
import { choose, stopsOf } from "./selection.js";

const TIP_GAP = 18; // pixels from the pointer
let readyVersion = "";

export function isRightToLeft() {
  return getComputedStyle(document.body).direction === "rtl";
}

// {plan, version, language} of the timeline on screen, while its stops can be moved.
function shownPlan() {
  const timeline = document.querySelector(".timeline[data-version]");
  return timeline && { ...timeline.dataset };
}

export function canMove(site) {
  const isVisit = stopsOf(site, ".timeline.movable").some((stop) => stop.matches(".visit"));
  return isVisit && Boolean(shownPlan() && plannerMap()) && !isUnconfirmed("move");
}

async function ask(question) {
  const answer = await fetch(`/map/move?${new URLSearchParams(question)}`);
  return answer.json();
}

// The server needs a moment for the travel times, which it can take before the first drag.
export function getReady() {
  const plan = shownPlan();
  if (!plan || plan.version === readyVersion) return;
  readyVersion = plan.version;
  ask(plan).catch(() => {});
}

function line(parent, className, text) {
  const element = Object.assign(document.createElement("div"), { className, textContent: text });
  parent.append(element);
  return element;
}

// A target is {route, position}. Position null means wherever it fits best.
export class Move {
  #answers = new Map();
  #isAsking = false;
  #isOver = false;

  constructor(site) {
    Object.assign(this, { site, plan: shownPlan(), target: null });
    const [stop] = stopsOf(site, ".timeline");
    const route = Number(stop.dataset.route);
    const position = [...stop.parentElement.querySelectorAll(".visit")].indexOf(stop);
    this.origin = Number.isNaN(route) ? null : { route, position };
    this.tip = line(document.body, "move-tip", "");
    this.tip.role = "status";
    this.caret = line(document.body, "move-caret", "");
    document.body.classList.add("moving-stop");
    choose(site, stop, { quietly: true });
    this.#show();
  }

  // The other samples of a route, in order.
  visits(route) {
    const all = document.querySelectorAll(`.timeline .visit[data-route="${route}"]`);
    return [...all].filter((visit) => visit.dataset.site !== this.site);
  }

  get #key() {
    return JSON.stringify(this.target);
  }

  get #isAtOrigin() {
    return !this.target || this.#key === JSON.stringify(this.origin);
  }

  get position() {
    return this.target?.position ?? this.#answers.get(this.#key)?.position;
  }

  // Without a pointer, the tip stands at the caret.
  aim(target, pointer = null) {
    Object.assign(this, { target, pointer });
    this.#show();
    this.#price();
  }

  // One question at a time, so that a quick pointer leaves no queue behind it.
  async #price() {
    const key = this.#key;
    if (this.#isAsking || this.#isAtOrigin || this.#answers.has(key)) return;
    const { route, position } = this.target;
    this.#isAsking = true;
    const question = { ...this.plan, site: this.site, route, position: position ?? "" };
    this.#answers.set(key, await ask(question).catch(() => ({ refusal: scene().words.failed })));
    this.#isAsking = false;
    if (!this.#isOver) this.aim(this.target, this.pointer);
  }

  #show() {
    const answer = this.#answers.get(this.#key);
    const key = answer ? this.#key : String(this.#isAtOrigin);
    if (this.tip.dataset.target !== key) {
      this.tip.dataset.target = key;
      this.#fillTip(answer ?? { place: this.#isAtOrigin && scene().words.unmoved });
    }
    const caret = this.#placeCaret();
    const { x, y } = this.pointer ?? caret ?? { x: 0, y: 0 };
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    // Above or below the whole timeline, which the planner needs to see.
    const bars = document.querySelector(".timeline")?.getBoundingClientRect();
    const isOnBars = bars && x > bars.left && x < bars.right && y > bars.top && y < bars.bottom;
    // Only over the map, since painting it again would hold up the price.
    plannerMap()?.routes.aimAt(isOnBars ? undefined : this.target?.route);
    const below = (isOnBars ? bars.bottom - TIP_GAP : y) + TIP_GAP;
    const above = (isOnBars ? bars.top : y - TIP_GAP) - height;
    const top = below + height < innerHeight ? below : Math.max(0, above);
    const left = Math.max(0, Math.min(x - width / 2, innerWidth - width));
    this.tip.style.translate = `${left}px ${top}px`;
  }

  #fillTip({ place, change, shares = [], broken = [], refusal }) {
    this.tip.replaceChildren();
    line(this.tip, "site", this.site);
    if (place) line(this.tip, "place", place);
    if (change) line(this.tip, "change", change);
    for (const share of shares) line(this.tip, "share", share);
    for (const rule of refusal ? [refusal] : broken) line(this.tip, "broken", rule);
    this.caret.classList.toggle("broken", Boolean(refusal || broken.length));
  }

  #placeCaret() {
    const track = document.querySelector(`.timeline [data-row="${this.target?.route}"] .track`);
    this.caret.hidden = !track || this.position === undefined;
    const anchor = track ?? stopsOf(this.site, ".timeline")[0];
    if (!anchor) return null;
    const [start, end] = isRightToLeft() ? ["right", "left"] : ["left", "right"];
    const box = anchor.getBoundingClientRect();
    const before = track && this.visits(this.target.route)[this.position - 1];
    const x = before ? before.getBoundingClientRect()[end] : box[start];
    Object.assign(this.caret.style, {
      translate: `${x}px ${box.top}px`,
      height: `${box.height}px`,
    });
    return { x, y: box.top + box.height / 2 };
  }

  drop() {
    this.cancel();
    if (this.#isAtOrigin) return;
    report({ move: { site: this.site, ...this.target, version: this.plan.version } });
    document.body.classList.add("saving-move");
  }

  cancel() {
    this.#isOver = true;
    this.tip.remove();
    this.caret.remove();
    document.body.classList.remove("moving-stop");
    plannerMap()?.routes.aimAt(undefined);
  }
}
