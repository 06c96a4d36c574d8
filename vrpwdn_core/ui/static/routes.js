// Routes along the streets, with arrows for their direction and a numbered marker at each stop.

const ARROW_SPACING = 85; // pixels
const DASHES = [[], [12, 7], [3, 7]];

const RouteLayer = PaintedLayer.extend({
  includes: RouteMarks,
  routes: [],

  show(scene, onClick) {
    const drawn = JSON.stringify([scene.routes, scene.leftOut, scene.earlierRoutes, scene.moved]);
    if (drawn === this.drawn) return;
    const decoded = (routes = []) => routes.map((route) => ({ ...route, xy: decodePoints(route.path) }));
    Object.assign(this, { drawn, routes: decoded(scene.routes), earlier: decoded(scene.earlierRoutes) });
    Object.assign(this, { labels: [], chosen: null, keyPath: null });
    this.markers = (this.markers || L.layerGroup().addTo(this.map)).clearLayers();
    const moved = new Set(scene.moved);
    const add = (stop, className, label, colour, route) => {
      const badge = element("span", className, label);
      badge.classList.toggle("moved", moved.has(stop.id));
      badge.dir = "auto";
      badge.dataset.site = stop.id;
      if (stop.position) Object.assign(badge.dataset, { route: route.index, position: stop.position });
      badge.style.setProperty("--colour", colour);
      const icon = L.divIcon({ html: badge, className: "label-holder", iconSize: [0, 0] });
      const marker = L.marker(stop.point, { icon, keyboard: false, riseOnHover: true })
        .bindTooltip(() => tipOf(stop.tip), { direction: "top" })
        .on("click", (event) => onClick(event.latlng, stop.key ? null : stop.id))
        .addTo(this.markers);
      this.labels.push({ stop, route, badge, marker });
    };
    if (scene.depot) add({ ...scene.depot, key: true }, "stop depot", "⌂", "#111");
    for (const route of this.routes) {
      for (const stop of route.stops) {
        const classes = ["key", "over", "alert"].filter((name) => stop[name]);
        add(stop, ["stop", ...classes].join(" "), stop.label, route.colour, route);
      }
    }
    for (const site of scene.leftOut || []) add(site, "left-out", "✕", "#c1121f");
    this.arrange();
  },

  paint(context, view) {
    context.lineJoin = context.lineCap = "round";
    this.paintUnderRoutes(context, view);
    for (const { xy, colour, dash } of this.routes) {
      context.beginPath();
      tracePath(context, view, xy);
      context.setLineDash([]);
      Object.assign(context, { strokeStyle: "#ffffffd0", lineWidth: 5.5 });
      context.stroke();
      context.setLineDash(DASHES[dash % DASHES.length]);
      Object.assign(context, { strokeStyle: colour, lineWidth: 3 });
      context.stroke();
    }
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 1 });
    for (const { xy, colour } of this.routes) {
      context.fillStyle = colour;
      this.paintArrows(context, view, xy);
    }
    this.paintKeyPath(context, view);
    this.paintLeaders(context);
  },

  paintArrows(context, view, xy) {
    let untilArrow = ARROW_SPACING / 2;
    for (let i = 2; i < xy.length; i += 2) {
      const x = view.x(xy[i - 2]), y = view.y(xy[i - 1]);
      const dx = view.x(xy[i]) - x, dy = view.y(xy[i + 1]) - y, length = Math.hypot(dx, dy);
      for (; untilArrow < length; untilArrow += ARROW_SPACING) {
        context.save();
        context.translate(x + (dx * untilArrow) / length, y + (dy * untilArrow) / length);
        context.rotate(Math.atan2(dy, dx));
        context.beginPath();
        for (const [along, aside] of [[7, 0], [-5, 5.5], [-2, 0], [-5, -5.5]]) context.lineTo(along, aside);
        context.closePath();
        context.fill();
        context.stroke();
        context.restore();
      }
      untilArrow -= length;
    }
  },
});
