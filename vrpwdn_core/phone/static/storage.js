// What the phone keeps through a reload. Each entry has its own key, so two tabs lose nothing.

const PREFIX = "vrpwdn/";

const lasting = openStorage();
// Where the browser allows no storage, the page still works for as long as it stays open.
const items = lasting ?? {};

export const isBlocked = !lasting;

function openStorage() {
  try {
    localStorage.setItem(`${PREFIX}probe`, "");
    localStorage.removeItem(`${PREFIX}probe`);
    return localStorage;
  } catch {
    return storageIfOnlyFull();
  }
}

// A storage that is full still holds the entries that wait.
function storageIfOnlyFull() {
  try {
    return localStorage.getItem(`${PREFIX}link`) ? localStorage : null;
  } catch {
    return null;
  }
}

export function load(key) {
  try {
    return JSON.parse(items[PREFIX + key] ?? null);
  } catch {
    return null;
  }
}

// Returns false if the phone's storage is full.
export function save(key, value) {
  try {
    if (value === null) delete items[PREFIX + key];
    else if (lasting) lasting.setItem(PREFIX + key, JSON.stringify(value));
    else items[PREFIX + key] = JSON.stringify(value);
    return true;
  } catch {
    return false;
  }
}

export function loadAll(folder) {
  const start = `${PREFIX}${folder}/`;
  const keys = Object.keys(items).filter((key) => key.startsWith(start));
  return keys.map((key) => load(key.slice(PREFIX.length))).filter(Boolean);
}
