// The map, which lives in a frame of the same origin. Its events are also the page's way to Python.

const ROUTE_REACH = 16; // pixels within which a route takes a dragged stop
const waiting = [];

export function mapFrame() {
  return document.querySelector(".st-key-map iframe");
}

export function plannerMap() {
  return mapFrame()?.contentWindow?.planner;
}

export function mapDocument() {
  return plannerMap() && mapFrame().contentDocument;
}

export function scene() {
  return plannerMap()?.scene ?? {};
}

// Events that come before the map has loaded wait for it.
export function report(...events) {
  waiting.push(...events);
  while (plannerMap() && waiting.length) plannerMap().report(waiting.shift());
}

export function isUnconfirmed(kind) {
  return Boolean(plannerMap()?.events.some((event) => kind in event));
}

// Where a pointer event of either document lies in the page.
export function pagePoint(event) {
  if (event.view === window) return { x: event.clientX, y: event.clientY };
  const { left, top } = mapFrame().getBoundingClientRect();
  return { x: event.clientX + left + 1, y: event.clientY + top + 1 };
}

// The route under a point of the page, and the position of the stop to which it leads there.
export function routeAt({ x, y }, draggedSite) {
  const { left, top } = mapFrame().getBoundingClientRect();
  const point = [x - left - 1, y - top - 1];
  const badge = mapDocument()
    .elementFromPoint(...point)
    ?.closest("[data-route]");
  if (badge?.dataset.site === draggedSite) return null;
  if (badge) return { route: Number(badge.dataset.route), leg: Number(badge.dataset.position) + 1 };
  return nearestLeg(plannerMap(), point);
}

function nearestLeg({ map, routes }, point) {
  const { L } = mapFrame().contentWindow;
  const at = map.project(map.containerPointToLatLng(point), 0);
  let least = ROUTE_REACH / 2 ** map.getZoom();
  let nearest = null;
  for (const { xy, index, legEnds } of routes.routes) {
    for (let i = 2; i < xy.length; i += 2) {
      const ends = [L.point(xy[i - 2], xy[i - 1]), L.point(xy[i], xy[i + 1])];
      const distance = L.LineUtil.pointToSegmentDistance(at, ...ends);
      if (distance < least) {
        least = distance;
        nearest = { route: index, leg: legEnds.findIndex((end) => end > i / 2) };
      }
    }
  }
  return nearest;
}
