// The register. Kinds differ in shape as well as in colour.

// In the order of `Kind`: colour, corners (0 is a circle), turn, size.
const KINDS = [
  ["#7d8fa3", 0, 0, 1], ["#c98a1b", 4, 0.5, 1.15], ["#0072B2", 6, 0, 1.5], ["#56B4E9", 5, 0, 1.45],
  ["#882255", 4, 0.5, 2.3], ["#009E73", 3, 0, 1.75], ["#D55E00", 4, 0, 2.6], ["#111111", 5, 0, 3.2],
];
const DUE_COLOURS = { overdue: "#b2182b", due: "#E69F00", soon: "#56B4E9", later: "#c3c9d1" };
const REACH = 11; // pixels within which a click finds a site

function traceSymbol(context, kind, x, y, radius) {
  const [, corners, turn] = KINDS[kind];
  if (!corners) {
    context.moveTo(x + radius, y);
    context.arc(x, y, radius, 0, 2 * Math.PI);
    return;
  }
  for (let corner = 0; corner <= corners; corner++) {
    const angle = (2 * Math.PI * (corner + turn)) / corners;
    context[corner ? "lineTo" : "moveTo"](x + radius * Math.sin(angle), y - radius * Math.cos(angle));
  }
}

const SiteLayer = PaintedLayer.extend({
  sites: [],
  hiddenKinds: new Set(),
  picked: new Set(),
  scene: {},

  load(data) {
    const xy = decodePoints(data.points);
    this.sites = data.ids.map((id, i) => ({
      id, x: xy[2 * i], y: xy[2 * i + 1], kind: data.kinds[i],
      title: data.titles[i], district: data.districts[i], due: data.due[i],
    }));
    this.sites.sort((a, b) => a.kind - b.kind);
  },

  isSampled(site) {
    return this.scene.kinds[site.kind].sampled;
  },

  isShown(site) {
    if (this.picked.has(site.id)) return true;
    const isElsewhere = this.scene.district && site.district !== this.scene.district;
    return !this.hiddenKinds.has(site.kind) && !(isElsewhere && this.isSampled(site));
  },

  colourOf(site) {
    if (!this.scene.dueOn || !this.isSampled(site)) return KINDS[site.kind][0];
    const days = site.due === null ? Infinity : site.due - this.scene.dueOn;
    return DUE_COLOURS[days < 0 ? "overdue" : days === 0 ? "due" : days <= 7 ? "soon" : "later"];
  },

  paint(context, view) {
    const radius = Math.min(5.5, 1.7 * 1.32 ** (view.zoom - 11.5));
    const shown = this.sites.filter((site) =>
      site.x > view.left && site.x < view.right && site.y > view.top && site.y < view.bottom && this.isShown(site));
    const fill = (site, size, colour) => {
      context.beginPath();
      traceSymbol(context, site.kind, view.x(site.x), view.y(site.y), size);
      context.fillStyle = colour;
      context.fill();
    };
    const isBackdrop = this.scene.routes?.length || this.scene.marks?.length;
    const strength = this.scene.faint ? 0.15 : isBackdrop ? Math.min(0.7, 0.22 + 0.12 * Math.max(0, view.zoom - 12)) : this.picked.size ? 0.6 : 0.9;
    context.strokeStyle = "#fff";
    for (const site of shown) {
      const isSampled = this.isSampled(site), colour = this.colourOf(site);
      const isPressing = this.scene.dueOn && [DUE_COLOURS.overdue, DUE_COLOURS.due].includes(colour);
      context.globalAlpha = isSampled && !isPressing ? strength : 1;
      fill(site, Math.max(isSampled && !isPressing ? 0 : 5, radius * KINDS[site.kind][3]), colour);
      if (!isSampled) context.stroke();
    }
    context.globalAlpha = 1;
    this.paintMarks(context, view, radius);
    for (const site of shown.filter(({ id }) => this.picked.has(id))) {
      const ring = Math.max(7, radius * KINDS[site.kind][3] + 3);
      context.beginPath();
      context.arc(view.x(site.x), view.y(site.y), ring, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: "#fff", strokeStyle: "#10202f", lineWidth: 2 });
      context.fill();
      context.stroke();
      fill(site, ring - 2.5, this.colourOf(site));
    }
  },

  paintMarks(context, view, radius) {
    for (const { xy, colour, size } of this.marks) {
      context.fillStyle = colour;
      for (let i = 0; i < xy.length; i += 2) {
        context.beginPath();
        context.arc(view.x(xy[i]), view.y(xy[i + 1]), size ?? radius + 1.2, 0, 2 * Math.PI);
        context.fill();
      }
    }
  },

  nearest(latlng) {
    const { x, y } = this.map.project(latlng, 0), pixel = 2 ** -this.map.getZoom();
    let best = null, least = REACH * pixel;
    for (const site of this.sites) {
      // A picked site is drawn larger, and so is found from farther.
      const distance = Math.hypot(site.x - x, site.y - y) * (this.picked.has(site.id) ? 0.6 : 1);
      if (distance < least && this.isShown(site)) [best, least] = [site, distance];
    }
    return best;
  },

  within(outline) {
    const corners = outline.map((latlng) => this.map.project(latlng, 0));
    const isInside = ({ x, y }) =>
      corners.filter((a, i) => {
        const b = corners[(i + 1) % corners.length];
        return a.y > y !== b.y > y && x < a.x + ((y - a.y) * (b.x - a.x)) / (b.y - a.y);
      }).length % 2;
    return this.sites.filter((site) => this.isShown(site) && this.isSampled(site) && isInside(site));
  },
});
