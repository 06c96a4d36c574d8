// Routes along the streets, with arrows for their direction and a numbered marker at each stop.

const ARROW_SPACING = 85; // pixels
const DASHES = [[], [12, 7], [3, 7]];

const RouteLayer = PaintedLayer.extend({
  routes: [],

  show(scene, onClick) {
    const drawn = JSON.stringify([scene.routes, scene.leftOut, scene.chosen]);
    if (drawn === this.drawn) return;
    this.drawn = drawn;
    this.routes = (scene.routes || []).map((route) => ({ ...route, xy: decodePoints(route.path) }));
    this.markers = (this.markers || L.layerGroup().addTo(this._map)).clearLayers();
    const stacked = new Map();
    const add = (stop, className, label, colour) => {
      const badge = element("span", className, label);
      badge.classList.toggle("chosen", stop.id === scene.chosen);
      badge.dir = "auto";
      badge.dataset.site = stop.id;
      badge.style.setProperty("--colour", colour);
      // Several technicians call at one key center, and each needs to be seen there.
      const level = stacked.get(stop.id) || 0;
      stacked.set(stop.id, level + 1);
      const icon = L.divIcon({ html: badge, className: "", iconSize: [0, 0], iconAnchor: [0, 19 * level] });
      L.marker(stop.point, { icon, keyboard: false, riseOnHover: true, zIndexOffset: stop.id === scene.depot?.id ? 1000 : stop.key ? 500 : 0 })
        .bindTooltip(() => tipOf(stop.tip), { direction: "top", offset: [0, -10 - 19 * level] })
        .on("click", (event) => onClick(event.latlng, stop.key ? null : stop.id))
        .addTo(this.markers);
    };
    for (const route of this.routes) {
      for (const stop of route.stops) {
        const classes = ["key", "spelt", "over", "alert"].filter((name) => stop[name]);
        add(stop, ["stop", ...classes].join(" "), stop.label, route.colour);
      }
    }
    if (scene.depot) add({ ...scene.depot, key: true }, "stop depot", "⌂", "#111");
    for (const site of scene.leftOut || []) add(site, "left-out", "✕", "#c1121f");
    this.repaint();
  },

  paint(context, view) {
    context.lineJoin = context.lineCap = "round";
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
