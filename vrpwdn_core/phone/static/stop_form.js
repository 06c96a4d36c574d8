// One stop: where it is, its readings and note, and Done or Failed.

import { button, element, isolated, paragraph, section } from "./elements.js";
import { judge, normalised } from "./readings.js";

const TYPING_PAUSE_MS = 500; // or "0.5" would be a breach until its last digit

// `draft` is {note, readings}, and holds only what was typed. `actions` are {keep, submit}.
export function stopForm({ stop, fields, draft, caption, words, actions }) {
  const typed = { readings: {}, ...draft };
  const keep = () => {
    actions.keep(typed);
    choices.replaceChildren(...usualChoices()); // what was asked is about the old values
  };
  const inputs = fields.map((field) => readingInput(field, stop, typed, words, keep));
  const note = element("textarea", {
    id: "note",
    rows: 1,
    maxLength: 1900,
    dir: "auto",
    placeholder: words.note,
    ariaLabel: words.note,
    value: typed.note ?? stop.note,
    oninput: () => {
      typed.note = note.value;
      actions.keep(typed);
    },
  });
  const choices = element("div", { className: "choices" });
  const offer = (...children) => {
    choices.replaceChildren(...children.flat().filter(Boolean));
    choices.scrollIntoView({ block: "nearest" });
  };
  const isDone = stop.status === "done" && !stop.assumed && !stop.byOther;

  function submitDone() {
    const changed = inputs.filter(
      ({ field, value }) => value() !== (stop.readings[field.id] ?? ""),
    );
    const readings = Object.fromEntries(changed.map(({ field, value }) => [field.id, value()]));
    const isOldReason = stop.status === "failed" && note.value === stop.note;
    const text = isOldReason ? "" : note.value.trim();
    // Only a change is sent, so that a corrected reading does not move the time of the visit.
    actions.submit({
      status: isDone ? undefined : "done",
      note: text === stop.note ? undefined : text,
      readings,
    });
  }

  function checkAndSubmit() {
    const wrong = inputs.find(({ verdict }) => verdict().error);
    if (wrong) return wrong.insist();
    // A breach is confirmed too, so that nobody drives off without having seen it.
    const odd = inputs.filter(({ field, remark }) => field.id in typed.readings && remark());
    if (!odd.length) return submitDone();
    const correct = () => {
      offer(usualChoices());
      odd[0].insist();
    };
    offer(
      odd.map(({ field, shown, remark }) =>
        element(
          "p",
          { className: "alert" },
          `${field.label}: `,
          isolated(shown()),
          element("br"),
          remark(),
        ),
      ),
      element("h3", {}, words.isItRight),
      element(
        "div",
        { className: "pair" },
        button(words.correctIt, correct),
        button(words.itIsRight, submitDone, "primary"),
      ),
    );
  }

  function submitWithoutSample(entered) {
    const hasReadings = inputs.some(({ value }) => value());
    if (!hasReadings || confirm(words.dropsReadings)) actions.submit(entered);
  }

  function askWhy() {
    const failWith = (reason) => {
      const isOldReason = stop.status === "failed" && note.value === stop.note;
      const text = [reason, reason && isOldReason ? "" : note.value.trim()]
        .filter(Boolean)
        .join(words.separator);
      if (text) return submitWithoutSample({ status: "failed", note: text });
      note.placeholder = words.needsNote;
      note.focus();
    };
    offer(
      element("h3", {}, words.whyFailed),
      words.reasons.map((reason) => button(reason, () => failWith(reason), "danger")),
      button(words.otherReason, () => failWith(""), "danger"),
      button(words.cancel, () => offer(usualChoices())),
    );
  }

  function usualChoices() {
    const done = button(isDone ? words.save : words.done, checkAndSubmit, "primary");
    const canTakeBack = stop.status !== "planned" && !stop.byOther;
    return [
      element("div", { className: "pair" }, done, button(words.failed, askWhy, "danger")),
      canTakeBack && button(words.planned, () => submitWithoutSample({ status: "planned" })),
    ].filter(Boolean);
  }

  choices.append(...usualChoices());
  const rows = (isBacteria) =>
    inputs.filter(({ field }) => field.isBacteria === isBacteria).map(({ row }) => row);
  // Most crews leave bacteria to the laboratory, and want Done in reach without scrolling.
  const open = inputs.some(({ field, value }) => field.isBacteria && value());
  const bacteria =
    rows(true).length > 0 &&
    element("details", { open }, element("summary", {}, words.bacteria), rows(true));
  return section("", place(stop, caption, words), rows(false), bacteria, note, choices);
}

export function place(stop, caption, words) {
  const keys = stop.action === "key_pickup" ? words.toCollect : words.toReturn;
  return [
    element(
      "p",
      { className: "quiet" },
      [caption, stop.time, stop.task].filter(Boolean).join(words.separator),
    ),
    element("h2", {}, stop.number && `${stop.number}) `, isolated(stop.title)),
    ...stop.alerts.map((alert) => paragraph(alert, "alert")),
    stop.details.length > 0 &&
      element(
        "div",
        {},
        stop.details.map((detail) => paragraph(detail)),
      ),
    stop.wells.length > 0 &&
      element("h3", {}, `${keys}: `, isolated(stop.wells.join(words.separator))),
    element(
      "a",
      { className: "button", href: stop.navigate, target: "_blank", rel: "noreferrer" },
      words.navigate,
    ),
  ];
}

function readingInput(field, stop, typed, words, keep) {
  const first = typed.readings[field.id] ?? stop.readings[field.id] ?? "";
  const input = field.isBacteria
    ? bacteriaChoice(first, words)
    : element("input", { inputMode: "decimal", autocomplete: "off", maxLength: 20, dir: "ltr" });
  Object.assign(input, { id: `reading-${field.id}`, value: first });
  const message = element("p", { className: "alert", role: "alert" });
  const row = element(
    "div",
    { className: "field" },
    element("label", { htmlFor: input.id }, isolated(field.label)),
    input,
    message,
  );
  const verdict = () => judge(field, input.value);
  const remark = () => {
    const { error, isUnlikely, isBreach } = verdict();
    const breach = isBreach && `${words.breach}. ${field.limitText}`;
    return error ? words[error] : [isUnlikely && words.unlikely, breach].filter(Boolean).join(" ");
  };
  const show = () => {
    message.textContent = remark();
    row.classList.toggle("breach", Boolean(remark()));
  };
  let pause;
  input.oninput = () => {
    typed.readings[field.id] = input.value;
    keep();
    clearTimeout(pause);
    pause = setTimeout(show, TYPING_PAUSE_MS);
  };
  show();
  const insist = () => {
    show();
    input.focus();
  };
  const value = () => normalised(input.value);
  return {
    field,
    row,
    verdict,
    remark,
    insist,
    value,
    shown: () => input.selectedOptions?.[0].text ?? value(),
  };
}

function bacteriaChoice(value, words) {
  const labels = new Map([
    ["", "–"],
    ["0", words.noneFound],
    [">0", words.found],
  ]);
  if (!labels.has(value)) labels.set(value, value); // a count that came from the laboratory
  return element(
    "select",
    {},
    [...labels].map(([key, label]) => element("option", { value: key }, label)),
  );
}
