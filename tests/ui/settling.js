// Runs in each page before its own scripts. It lets `driver.py` wait for the page, without sleeping.
//
// Streamlit shows that a run is under way only once the server has begun it, so this listens to the
// websocket. The numbers are those of the fields in Streamlit's BackMsg and ForwardMsg.

{
  const RERUN = 11;
  const RUN_BEGINS = 4;
  const RUN_ENDS = 6;
  const ENDED_FOR_ANOTHER_RUN = 2;
  const WATCH_MS = 3000; // as in `static/page/watching.js`
  let state = "asked"; // then "running", then "done"
  window.runsAskedFor = 0;

  // A protobuf message's own fields, by number. Of a nested message it gives only the length.
  const fieldsOf = (bytes) => {
    let at = 0;
    const number = () => {
      let value = 0;
      for (let scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    const fields = {};
    while (at < bytes.length) {
      const tag = number();
      fields[tag >> 3] = number();
      if ((tag & 7) === 2) at += fields[tag >> 3];
    }
    return fields;
  };

  const onAnswer = ({ data }) => {
    const fields = fieldsOf(new Uint8Array(data));
    if (RUN_BEGINS in fields) state = "running";
    const hasEnded = RUN_ENDS in fields && fields[RUN_ENDS] !== ENDED_FOR_ANOTHER_RUN;
    if (hasEnded && state === "running") state = "done";
  };

  window.WebSocket = class extends WebSocket {
    constructor(...options) {
      super(...options);
      this.addEventListener("message", onAnswer);
    }

    send(bytes) {
      if (RERUN in fieldsOf(bytes)) {
        state = "asked";
        window.runsAskedFor++;
      }
      super.send(bytes);
    }
  };

  const setInterval = window.setInterval;
  window.everyFewSeconds = [];
  window.setInterval = (work, milliseconds, ...more) => {
    if (milliseconds === WATCH_MS) window.everyFewSeconds.push(work);
    return setInterval(work, milliseconds, ...more);
  };

  const isMapReady = () => {
    if (!document.querySelector(".st-key-map")) return true;
    const map = document.querySelector(".st-key-map iframe")?.contentWindow;
    const isDrawn = map?.document.querySelector("body[data-streets][data-sites]");
    return isDrawn && !map.planner.events.length;
  };

  const isDrawn = () =>
    state === "done" &&
    document.querySelector('.stApp[data-test-script-state="notRunning"] .st-key-corner') &&
    !document.querySelector('[data-testid="stSkeleton"]') &&
    isMapReady();

  const nextFrame = () => new Promise((go) => requestAnimationFrame(() => setTimeout(go)));

  // An action reaches the websocket within a frame or two, so the page must stay drawn for three.
  window.settled = async (patience) => {
    const until = performance.now() + patience;
    for (let calmFrames = 0; calmFrames < 3; calmFrames = isDrawn() ? calmFrames + 1 : 0) {
      if (performance.now() > until) throw new Error(`The page's last run is still "${state}".`);
      await (calmFrames ? nextFrame() : new Promise((go) => setTimeout(go, 20)));
    }
  };
}
