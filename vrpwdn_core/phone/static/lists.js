// What stands around the stop: messages, the keys, all stops, and the entries that wait.

import { button, element, isolated, paragraph, section } from "./elements.js";
import { judge } from "./readings.js";
import { isWork } from "./route.js";

export function changesBox(changes, words, acknowledge) {
  const lines = changes.map((line) => element("li", {}, line));
  const title = element("h3", {}, words.changed);
  return section("warning", title, element("ul", {}, lines), button(words.dismiss, acknowledge));
}

// All that the entry says, so that it can be read out to the planner if it cannot be sent.
function entryText({ summary, fields, at }, words, language) {
  const time = new Date(at).toLocaleTimeString(language, {
    hour: "2-digit",
    minute: "2-digit",
    hour12: false,
  });
  const readings = Object.entries(fields.readings ?? {}).map(
    ([id, value]) => `${summary.labels[id]}: ${value}`,
  );
  const parts = [time, summary.title, words[fields.status], ...readings, fields.note].filter(
    Boolean,
  );
  return element(
    "p",
    {},
    parts.flatMap((part, index) => [index > 0 && words.separator, isolated(part)]),
  );
}

export function answeredEntry(entry, words, language, dismiss) {
  const isStored = entry.fate === "stored";
  return section(
    isStored ? "warning" : "error",
    !isStored && element("h3", {}, words[entry.fate]),
    entryText(entry, words, language),
    entry.message && paragraph(entry.message),
    isStored
      ? button(words.dismiss, dismiss)
      : button(words.delete, () => confirm(words.reallyDelete) && dismiss(), "danger"),
  );
}

export function unsentList(unsent, words, language) {
  const lines = unsent.map((entry) => entryText(entry, words, language));
  return unsent.length > 0 && section("warning unsent", element("h3", {}, words.waits), lines);
}

export function keysBox(keys, words) {
  const rows = Object.entries(keys).flatMap(([name, wells]) => [
    element("dt", {}, words[name]),
    element("dd", { id: name }, isolated(wells.join(words.separator) || "–")),
  ]);
  const hasKeys = Object.values(keys).some((wells) => wells.length);
  return hasKeys && section("", element("dl", { className: "keys" }, rows));
}

export function stopList(route, shownId, words, choose) {
  const rows = route.stops.map((stop) => {
    const fields = (stop.action === "sample" && route.fields[stop.kind]) || [];
    const isBreach = fields.some((field) => judge(field, stop.readings[field.id] ?? "").isBreach);
    const about = element("small", {}, [stop.time, stop.task].join(words.separator));
    const cells = [
      element("b", {}, stop.number),
      element(
        "span",
        {},
        isolated(stop.title),
        about,
        isBreach && element("small", { className: "breach" }, words.breach),
      ),
      element(
        "span",
        {},
        statusText(stop, words),
        stop.isUnsent && element("small", {}, words.waits),
      ),
    ];
    const className = `row ${stop.status} ${stop.id === shownId ? "shown" : ""}`;
    return isWork(stop)
      ? button(cells, () => choose(stop), className)
      : element("div", { className }, cells);
  });
  return rows.length > 0 && section("stops", element("h3", {}, words.allStops), rows);
}

export function statusText(stop, words) {
  if (!isWork(stop)) return "";
  if (stop.status === "planned") return stop.lacksKey ? words.withoutKey : "";
  if (stop.byOther) return `${words[stop.status]} (${words.byOther})`;
  return stop.assumed ? words.assumed : words[stop.status];
}
