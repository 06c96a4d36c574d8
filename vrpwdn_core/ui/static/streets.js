// The loaded streets as a base layer, with their names, the districts and the closures.

// By road class, largest first: colour, width at zoom 14, and the zoom from which it is named.
const ROADS = [
  ["#d9b779", 3.6, 13], ["#d9b779", 3.4, 13], ["#a9b2bd", 2.8, 13.5], ["#a9b2bd", 2.4, 14],
  ["#bcc3cc", 1.8, 15], ["#d3d8de", 1.2, 16], ["#dde1e6", 0.9, 17], ["#ded8cb", 0.9, 17],
];

const StreetLayer = PaintedLayer.extend({
  districts: [],
  closures: [],

  load(data) {
    this.xy = decodePoints(data.points);
    this.byClass = ROADS.map(() => []);
    let first = 0;
    data.sizes.forEach((size, index) => {
      const line = { first, end: first + 2 * size, name: data.names[data.nameIndex[index]] };
      line.left = line.top = Infinity;
      line.right = line.bottom = -Infinity;
      for (let i = line.first; i < line.end; i += 2) {
        line.left = Math.min(line.left, this.xy[i]);
        line.right = Math.max(line.right, this.xy[i]);
        line.top = Math.min(line.top, this.xy[i + 1]);
        line.bottom = Math.max(line.bottom, this.xy[i + 1]);
      }
      this.byClass[data.classes[index]].push(line);
      first = line.end;
    });
  },

  paint(context, view) {
    if (this.xy && !this.underTiles) {
      const inView = (line) =>
        line.right > view.left && line.left < view.right && line.bottom > view.top && line.top < view.bottom;
      const shown = this.byClass.map((lines) => lines.filter(inView));
      for (let roadClass = ROADS.length - 1; roadClass >= 0; roadClass--) {
        const [colour, width] = ROADS[roadClass];
        context.strokeStyle = colour;
        context.lineCap = view.zoom > 14 ? "round" : "butt";
        context.lineJoin = view.zoom > 14 ? "round" : "bevel";
        context.lineWidth = Math.max(0.5, width * 1.5 ** (view.zoom - 14));
        // Short paths: one path of a whole city is far slower to stroke.
        for (let start = 0; start < shown[roadClass].length; start += 200) {
          context.beginPath();
          for (const line of shown[roadClass].slice(start, start + 200)) {
            tracePath(context, view, this.xy, line.first, line.end);
          }
          context.stroke();
        }
      }
      this.paintNames(context, view, shown);
    }
    for (const district of this.districts) {
      const isChosen = district.name === this.district;
      strokePath(context, view, district.xy, isChosen ? "#5b3f99" : "#9a8cc0", isChosen ? 2.5 : 1, [6, 4]);
    }
    for (const xy of this.closures) strokePath(context, view, xy, "#c1121f", 4, [5, 3]);
  },

  paintNames(context, view, shown) {
    Object.assign(context, {
      font: "11px Persian, sans-serif", textAlign: "center", textBaseline: "middle",
      fillStyle: "#4b5663", strokeStyle: "#f8f9fa", lineWidth: 3, lineJoin: "round",
    });
    const placed = [];
    for (const line of shown.filter((_lines, roadClass) => view.zoom >= ROADS[roadClass][2]).flat()) {
      if (!line.name || placed.length > 150) continue;
      const i = line.first + 2 * Math.floor((line.end - line.first - 2) / 4);
      const [x0, y0, x1, y1] = this.xy.subarray(i, i + 4);
      const x = view.x((x0 + x1) / 2), y = view.y((y0 + y1) / 2), reach = 3.2 * line.name.length + 6;
      const crowds = (other) =>
        Math.hypot(other.x - x, other.y - y) < (other.name === line.name ? 320 : other.reach + reach);
      if (placed.some(crowds)) continue;
      placed.push({ x, y, reach, name: line.name });
      context.save();
      context.translate(x, y);
      context.rotate(Math.atan((y1 - y0) / (x1 - x0)) || 0);
      context.strokeText(line.name, 0, 0);
      context.fillText(line.name, 0, 0);
      context.restore();
    }
  },
});
