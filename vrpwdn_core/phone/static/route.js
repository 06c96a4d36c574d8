// The route as the technician knows it: the server's, with the unsent entries laid over it.

const KEY_VISITS = ["key_pickup", "key_return"];

export function isWork(stop) {
  return Boolean(stop.number);
}

export function routeWith(day, language, unsent) {
  const view = day.languages[language];
  const stops = view.stops.map((stop) => ({ ...stop, readings: { ...stop.readings } }));
  const held = new Set(day.held);
  for (const { stop: id, fields, summary } of unsent) {
    const stop = stops.find((one) => one.id === id);
    if (stop) apply(stop, fields);
    if (!fields.status || !KEY_VISITS.includes(summary.action)) continue;
    const isInHand = (fields.status === "done") === (summary.action === "key_pickup");
    for (const well of summary.wells) {
      if (isInHand) held.add(well);
      else if (fields.status === "done" || summary.action === "key_pickup") held.delete(well);
    }
  }
  markStopsWithoutKey(stops);
  const open = stops.filter((stop) => isWork(stop) && stop.status === "planned" && !stop.lacksKey);
  const wellsOf = (action) =>
    open.filter((stop) => stop.action === action).flatMap((stop) => stop.wells);
  const keys = {
    toCollect: wellsOf("key_pickup"),
    held: [...held],
    toReturn: wellsOf("key_return"),
  };
  return { ...view, stops, next: open[0], keys };
}

// A well or a return cannot be made if its pick-up was not. model/record.py has the same rule.
function markStopsWithoutKey(stops) {
  const missing = new Set();
  for (const stop of stops.filter(isWork)) {
    if (stop.action === "key_pickup") {
      const isMissing = stop.status === "failed" || stop.notDone;
      for (const well of stop.wells) missing[isMissing ? "add" : "delete"](well);
    } else {
      const wells = stop.wells.length ? stop.wells : [stop.site];
      stop.lacksKey = wells.every((well) => missing.has(well));
    }
  }
}

function apply(stop, { status, note, readings }) {
  const notDone = status === "planned";
  if (status) Object.assign(stop, { status, notDone, assumed: false, byOther: false });
  if (status && status !== "done") stop.readings = {};
  Object.assign(stop.readings, readings);
  stop.note = note ?? stop.note;
  stop.isUnsent = true;
}
