// What the pages do in the browser itself: choosing and moving stops, and the keys for Undo.
//
// Python draws the timeline and the lists as plain HTML, and may replace them at any moment. So
// all listeners sit on the documents, and whatever is marked here is marked again afterwards.

import { listenForDrags } from "./dragging.js";
import { listenForKeys, restoreFocus } from "./keyboard.js";
import { mapDocument, plannerMap, report } from "./map_frame.js";
import { choose, chooseNone, followScene, markSelection } from "./selection.js";
import { keepWatching } from "./watching.js";

const REMOVING_BUTTONS = ["remove", "reopen", "hand_in", "take_back"]
  .map((key) => `[class*="st-key-${key}_"] button`)
  .join();
const DOUBLE_CLICK_MS = 500;
const heard = new WeakSet();
let lastRemoval = -Infinity;

function onClick({ target }) {
  const stop = target.closest?.("[data-site]");
  if (stop) choose(stop.dataset.site, stop);
  const row = target.closest?.("[data-opens]");
  if (row) report({ row: row.dataset.opens });
}

// Such a button's row vanishes, and the second click of a double click would hit the next row's.
function onRemovingClick(event) {
  if (!event.target.closest(REMOVING_BUTTONS)) return;
  if (event.timeStamp - lastRemoval < DOUBLE_CLICK_MS) event.stopPropagation();
  lastRemoval = event.timeStamp;
}

function onUndoKey(event) {
  // By the key's place, since a Persian layout has no Z.
  const isRedo = event.code === "KeyY" || (event.code === "KeyZ" && event.shiftKey);
  if (!(event.ctrlKey || event.metaKey) || !(isRedo || event.code === "KeyZ")) return;
  if (event.target.closest?.("input:not([type=checkbox]), textarea, [contenteditable]")) return;
  event.preventDefault();
  document.querySelector(`.st-key-${isRedo ? "redo" : "undo"} button`)?.click();
}

function listenTo(page) {
  if (!page || heard.has(page)) return;
  heard.add(page);
  page.addEventListener("click", onClick, true);
  page.addEventListener("keydown", onUndoKey);
  page.addEventListener("keydown", ({ key }) => key === "Escape" && chooseNone(), true);
  if (page !== document) plannerMap().map.on("click", chooseNone);
  listenForDrags(page);
}

function onScene() {
  listenTo(mapDocument());
  followScene();
}

let isDue = false;
new MutationObserver(() => {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    markSelection();
    restoreFocus();
  });
}).observe(document.getElementById("root"), { childList: true, subtree: true });

listenTo(document);
listenForKeys();
keepWatching();
document.addEventListener("click", onRemovingClick, true);
window.addEventListener("mapscene", onScene);
onScene();
