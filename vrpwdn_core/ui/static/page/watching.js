// Has the page drawn again when what it shows has changed. `server/watchlist.py` knows when.

const WATCH_MS = 3000;

// The press would end a run of the page, and close a menu that the planner has open.
function isIdle() {
  const isDrawn = document.querySelector('.stApp[data-test-script-state="notRunning"]');
  return isDrawn && !document.querySelector('[data-testid="stPopoverBody"]')?.checkVisibility();
}

async function look() {
  const holder = document.querySelector('[class*="st-key-redraw_"]');
  if (!holder || !isIdle()) return;
  const [, token] = /st-key-redraw_(\w+)/.exec(holder.className);
  const hasNews = await (await fetch(`/watch/${token}`)).json();
  if (hasNews && isIdle()) holder.querySelector("button").click();
}

export function keepWatching() {
  // A server that does not answer is Streamlit's to report.
  setInterval(() => look().catch(() => {}), WATCH_MS);
}
