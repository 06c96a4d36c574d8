// What the route layer shows beside the routes: labels that stand aside, the chosen stop and its
// key, the route at which a dragged stop is aimed, and the routes of an earlier plan.

globalThis.RouteMarks = {
  labels: [], // {stop, route, badge, marker, shift}
  earlier: [],

  // Call it whenever the labels or the zoom have changed, or the view was reset.
  arrange() {
    for (const { badge } of this.labels) badge.classList.remove("crowded");
    const boxes = this.labels.map(({ stop, badge }) => {
      const { x, y } = this.map.latLngToLayerPoint(stop.point);
      return { x, y, width: badge.offsetWidth + 1, height: badge.offsetHeight + 1 };
    });
    globalThis.placeLabels(boxes).forEach((shift, i) => {
      const label = Object.assign(this.labels[i], { shift });
      const [dx, dy] = shift ?? [0, 0];
      Object.assign(label.badge.style, {
        left: `${boxes[i].x + dx}px`,
        top: `${boxes[i].y + dy}px`,
      });
      label.badge.classList.toggle("crowded", !shift);
      label.marker.setZIndexOffset(shift ? 0 : -1e6);
      label.marker.getTooltip().options.offset = [dx, dy - 10];
    });
    this.repaint();
  },

  choose(site) {
    if (site === this.chosen) return;
    this.chosen = site;
    for (const { stop, badge } of this.labels) badge.classList.toggle("chosen", stop.id === site);
    const well = this.labels.find(({ stop }) => stop.id === site && stop.keyStretch);
    this.keyPath = null;
    if (well) {
      // `legEnds` counts the points up to each stop, and `xy` has two numbers a point.
      const [from, to] = well.stop.keyStretch.map((position) => 2 * well.route.legEnds[position]);
      this.keyPath = { xy: well.route.xy.subarray(from, to), colour: well.route.colour };
    }
    this.repaint();
  },

  reveal(site) {
    const label = this.labels.find(({ stop }) => stop.id === site);
    if (label) this.map.panInside(label.stop.point, { padding: [30, 30] });
  },

  aimAt(index) {
    if (index === this.aimed) return;
    this.aimed = index;
    this.repaint();
  },

  paintUnderRoutes(context, view) {
    const { strokePath } = globalThis;
    for (const { xy, colour } of this.earlier) strokePath(context, view, xy, colour, 3, [0.5, 6]);
    const aimed = this.routes.find(({ index }) => index === this.aimed);
    if (aimed) strokePath(context, view, aimed.xy, `${aimed.colour}70`, 16);
  },

  paintKeyPath(context, view) {
    if (!this.keyPath) return;
    const { strokePath } = globalThis;
    const { xy, colour } = this.keyPath;
    strokePath(context, view, xy, "#10202f", 13);
    strokePath(context, view, xy, "#f7e400", 11);
    strokePath(context, view, xy, colour, 3);
  },

  paintLeaders(context) {
    for (const { stop, route, shift } of this.labels) {
      if (!shift?.some(Boolean)) continue;
      const { x, y } = this.map.latLngToLayerPoint(stop.point);
      context.beginPath();
      context.moveTo(x + shift[0], y + shift[1]);
      context.lineTo(x, y);
      Object.assign(context, { strokeStyle: "#10202f", lineWidth: 1 });
      context.stroke();
      context.beginPath();
      context.arc(x, y, 2.5, 0, 2 * Math.PI);
      context.fillStyle = route?.colour ?? "#c1121f";
      context.fill();
      context.stroke();
    }
  },
};
