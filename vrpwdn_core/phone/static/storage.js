// What the phone keeps through a reload. Each entry has its own key, so two tabs lose nothing.

const PREFIX = "vrpwdn/";

export function load(key) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key));
  } catch {
    return null;
  }
}

// Returns false if the phone's storage is full, or is turned off for this page.
export function save(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function loadAll(folder) {
  const start = `${PREFIX}${folder}/`;
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(start));
  return keys.map((key) => load(key.slice(PREFIX.length))).filter(Boolean);
}
