// Draws the page from what the phone has stored, and keeps that in step with the server.

import * as clock from "./clock.js";
import { adoptSingleDraft, draftsOf, dropDraft, keepDraft } from "./drafts.js";
import { button, element, isolated, paragraph, section } from "./elements.js";
import { answeredEntry, changesBox, keysBox, statusText, stopList, unsentList } from "./lists.js";
import * as outbox from "./outbox.js";
import { routeWith } from "./route.js";
import { place, stopForm } from "./stop_form.js";
import { isBlocked, load, save } from "./storage.js";
import allWords from "./words.js";

const POLL_MS = 20_000;
const SECOND_TAP_MS = 600; // a doubled tap on Done must not finish the next stop too

let language =
  load("language") ?? (navigator.languages.some((code) => code.startsWith("fa")) ? "fa" : "en");
let chosenId = null; // a stop picked from the list, in place of the next one
let lastSubmit = -Infinity;
let exchanging = null;
const drawn = {};

// A part is drawn anew only if what it shows has changed, so that typing is never disturbed.
function draw(id, shows, make) {
  const signature = JSON.stringify([language, shows]);
  if (drawn[id] === signature) return;
  drawn[id] = signature;
  document.getElementById(id).replaceChildren(...[make()].flat(2).filter(Boolean));
}

function render() {
  const words = allWords[language];
  const link = outbox.currentLink();
  const entries = outbox.entries();
  const unsent = entries.filter(outbox.isPending);
  const own = unsent.filter(({ owner }) => owner === link?.day?.owner);
  const route = link?.day && routeWith(link.day, language, own);
  const shown = route && shownStop(link, route);
  Object.assign(document.documentElement, {
    lang: language,
    dir: language === "fa" ? "rtl" : "ltr",
  });
  document.title = words.title;
  const notSent = entries.filter(({ fate }) => fate !== "stored").length;
  draw("head", [route?.name, route?.date, notSent, outbox.connection.isUp], () =>
    head(route, notSent, words),
  );
  const answered = entries.filter((entry) => !outbox.isPending(entry));
  const news = [
    Boolean(link),
    link?.problem,
    link?.day?.issued,
    route?.otherDay,
    route?.changes,
    route?.alerts,
    answered,
  ];
  draw("messages", news, () => messages(link, route, answered, words));
  const looks = { ...shown?.stop, isUnsent: null };
  draw(
    "stop",
    [link?.token, Boolean(route), link?.day?.withdrawn, looks, shown?.fields, shown?.caption],
    () => route && !link.day.withdrawn && stopPart(shown, route, words),
  );
  draw("rest", [route, shown?.stop.id, unsent], () => [
    route && keysBox(route.keys, words),
    unsentList(unsent, words, language),
    route && stopList(route, shown?.stop.id, words, (stop) => choose(stop.id)),
    route?.notices.map((notice) => paragraph(notice, "quiet")),
  ]);
}

// The stop to show. One with a half-typed entry stays, even if a re-plan has taken it away.
function shownStop(link, route) {
  const words = allWords[language];
  const id = chosenId ?? draftsOf(link.day.owner)[0]?.stop.id ?? route.next?.id;
  const draft = draftOf(link, id);
  const stop = route.stops.find((one) => one.id === id);
  if (!stop && draft)
    return { stop: draft.stop, fields: draft.fields, caption: "", isMovedAway: true };
  const shown = stop ?? route.next;
  if (!shown) return null;
  const caption = shown === route.next ? words.nextStop : statusText(shown, words);
  return {
    stop: shown,
    fields: shown.action === "sample" ? route.fields[shown.kind] : [],
    caption,
  };
}

function draftOf(link, stopId) {
  return draftsOf(link.day.owner).find((draft) => draft.stop.id === stopId);
}

function head(route, notSent, words) {
  const other = Object.keys(allWords).find((code) => code !== language);
  const switchLanguage = () => {
    language = other;
    save("language", language);
    render();
  };
  const count = words.unsent.replace("{count}", notSent.toLocaleString(language));
  const state = [
    notSent ? count : route && words.allSent,
    !outbox.connection.isUp && words.noSignal,
  ].filter(Boolean);
  return [
    element(
      "div",
      {},
      element("h1", {}, isolated(route?.name || words.title)),
      element("small", {}, route?.date),
    ),
    button(allWords[other].languageName, switchLanguage),
    state.length > 0 &&
      element(
        "p",
        { className: `sending ${notSent ? "unsent" : ""}`, role: "status" },
        state.join(words.separator),
      ),
  ];
}

function messages(link, route, answered, words) {
  const thenRender = (act) => () => {
    act();
    render();
  };
  return [
    isBlocked && section("error", words.noStorage),
    !link && section("", words.noLink),
    link && !route && section(link.problem ? "error" : "", words[link.problem ?? "loading"]),
    route?.otherDay && section("error", route.otherDay),
    route && !link.day.issued && !link.day.withdrawn && section("warning", words.notIssued),
    route?.alerts?.map((alert) => section("warning", alert)),
    route?.changes.length > 0 &&
      changesBox(route.changes, words, thenRender(outbox.acknowledgeChanges)),
    answered.map((entry) =>
      answeredEntry(
        entry,
        words,
        language,
        thenRender(() => outbox.forget(entry)),
      ),
    ),
  ];
}

function stopPart(shown, route, words) {
  if (!shown) {
    const end = route.stops.at(-1);
    return section("", element("h3", {}, words.finished), end && place(end, "", words));
  }
  const { stop, fields, isMovedAway } = shown;
  const link = outbox.currentLink();
  const actions = {
    keep: (typed) => keepDraft({ owner: link.day.owner, stop, fields, typed }),
    submit: (entered) => submit(link, shown, entered, words),
  };
  const leave = () => {
    dropDraft(stop);
    choose(null);
  };
  return [
    isMovedAway && section("warning", words.movedAway, button(words.discard, leave)),
    stop.status !== "planned" && draftOf(link, stop.id) && section("warning", words.notEntered),
    stopForm({ ...shown, draft: draftOf(link, stop.id)?.typed, words, actions }),
    !isMovedAway &&
      route.next &&
      stop !== route.next &&
      section("", button(words.backToNext, leave)),
  ];
}

function submit(link, { stop, fields }, entered, words) {
  if (performance.now() - lastSubmit < SECOND_TAP_MS) return;
  lastSubmit = performance.now();
  const labels = Object.fromEntries(fields.map(({ id, label }) => [id, label]));
  const summary = { title: stop.title, action: stop.action, wells: stop.wells, labels };
  const isChange =
    entered.status || entered.note !== undefined || Object.keys(entered.readings).length;
  if (isChange && !outbox.enter(link, stop, summary, entered)) return alert(words.cannotSave);
  dropDraft(stop);
  clock.remember();
  choose(null);
  exchange();
}

function choose(id) {
  chosenId = id;
  drawn.stop = null;
  render();
  scrollTo(0, 0);
}

// One at a time, so that entries arrive in the order in which they were made.
async function exchange() {
  while (exchanging) await exchanging;
  exchanging = outbox.exchangeAll(language);
  await exchanging;
  exchanging = null;
  render();
}

function poll() {
  if (!document.hidden) clock.remember();
  if (!exchanging && (!document.hidden || outbox.entries().some(outbox.isPending))) exchange();
}

async function keepForOffline() {
  await Promise.all([
    navigator.serviceWorker?.register("worker.js"),
    navigator.storage?.persist?.(),
  ]);
}

function start() {
  outbox.adoptLink();
  choose(null);
  exchange();
}

addEventListener("hashchange", start);
addEventListener("online", exchange);
addEventListener("storage", render); // another tab of this page
addEventListener("pagehide", () => !document.hidden && clock.remember());
document.addEventListener("visibilitychange", () => {
  if (document.hidden) clock.remember();
  else clock.resume();
  poll();
});
setInterval(poll, POLL_MS);
keepForOffline().catch(() => {}); // the page works without
clock.resume();
adoptSingleDraft();
start();
