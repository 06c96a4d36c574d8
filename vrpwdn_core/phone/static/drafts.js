// What has been typed at a stop and not yet entered. Each stop keeps its own.

import { load, loadAll, save } from "./storage.js";

// The owner's drafts, as {stop, fields, typed}. The one that was typed in last comes first.
export function draftsOf(owner) {
  const drafts = loadAll("draft").filter((draft) => draft.owner === owner);
  return drafts.sort((one, other) => other.order - one.order);
}

export function keepDraft({ owner, stop, fields, typed }) {
  for (const old of loadAll("draft")) {
    if (old.owner !== owner) dropDraft(old.stop);
  }
  // Once all is deleted again, nothing holds the page at this stop.
  const isSame = (text, saved) => (text ?? "") === (saved ?? "");
  const readings = Object.entries(typed.readings);
  const isNoteSame = typed.note === undefined || isSame(typed.note, stop.note);
  if (isNoteSame && readings.every(([id, text]) => isSame(text, stop.readings[id]))) {
    return dropDraft(stop);
  }
  const order = 1 + (draftsOf(owner)[0]?.order ?? 0);
  save(`draft/${stop.id}`, { owner, stop, fields, typed, order });
}

export function dropDraft(stop) {
  save(`draft/${stop.id}`, null);
}

// An earlier release of this page kept a single draft.
export function adoptSingleDraft() {
  const draft = load("draft");
  if (draft) keepDraft(draft);
  save("draft", null);
}
