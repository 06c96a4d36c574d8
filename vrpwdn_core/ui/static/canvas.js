// Drawing tens of thousands of things: each layer is one canvas, painted from flat arrays.

// Points arrive as steps in millionths of a degree, and are kept as Web Mercator pixels at zoom 0.
function decodePoints(steps) {
  const xy = new Float64Array(steps.length);
  let lat = 0, lon = 0;
  for (let i = 0; i < steps.length; i += 2) {
    lat += steps[i];
    lon += steps[i + 1];
    xy[i] = 128 + (128 * lon) / 180e6;
    xy[i + 1] = 128 - (128 * Math.atanh(Math.sin((Math.PI * lat) / 180e6))) / Math.PI;
  }
  return xy;
}

// Leaflet's canvas renderer already follows panning and zooming; only its painting is replaced.
// Leaflet has no public hook for that. This is the one place that uses its private members, and
// tests/ui/test_library_internals.py fails when they change. A subclass defines `paint(context, view)`.
const PaintedLayer = L.Canvas.extend({
  options: { padding: 0.2 },

  onAdd(map) {
    this.map = map;
    L.Canvas.prototype.onAdd.call(this, map);
  },

  repaint() {
    this._redrawRequest ||= L.Util.requestAnimFrame(this._redraw, this);
  },

  _draw() {
    const zoom = this.map.getZoom(), scale = 2 ** zoom, origin = this.map.getPixelOrigin();
    const { min, max } = this._bounds;
    this._ctx.save();
    this.paint(this._ctx, {
      zoom,
      x: (value) => value * scale - origin.x,
      y: (value) => value * scale - origin.y,
      left: (min.x + origin.x) / scale,
      right: (max.x + origin.x) / scale,
      top: (min.y + origin.y) / scale,
      bottom: (max.y + origin.y) / scale,
    });
    this._ctx.restore();
  },
});

function tracePath(context, view, xy, first = 0, end = xy.length) {
  context.moveTo(view.x(xy[first]), view.y(xy[first + 1]));
  for (let i = first + 2; i < end; i += 2) context.lineTo(view.x(xy[i]), view.y(xy[i + 1]));
}

function strokePath(context, view, xy, strokeStyle, lineWidth, dashes = []) {
  context.beginPath();
  tracePath(context, view, xy);
  context.setLineDash(dashes);
  Object.assign(context, { strokeStyle, lineWidth });
  context.stroke();
}

// Users' text only ever becomes a text node.
function element(tag, className, text, parent) {
  const node = L.DomUtil.create(tag, className, parent);
  if (text) node.textContent = text;
  return node;
}

function tipOf(lines) {
  const tip = element("div", "tip");
  for (const line of lines.filter(Boolean)) element("div", "", line, tip).dir = "auto";
  return tip;
}
