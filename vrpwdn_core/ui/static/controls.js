// The legend with its toggles, and the tools for drawing an area.

function cornerBox(map, position, className) {
  const box = element("div", className), control = L.control({ position });
  L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
  control.onAdd = () => box;
  control.addTo(map);
  return box;
}

function swatch(kind, colour, parent) {
  const canvas = Object.assign(element("canvas", "swatch", "", parent), { width: 28, height: 28 });
  const context = canvas.getContext("2d");
  traceSymbol(context, kind, 14, 15, kind ? 12 : 9);
  context.fillStyle = colour;
  context.fill();
}

function fillLegend(box, scene, sites) {
  const wasOpen = box.firstChild?.open ?? true;
  box.replaceChildren();
  const details = Object.assign(element("details", "", "", box), { open: wasOpen });
  element("summary", "", scene.words.legend, details);
  scene.kinds.forEach(({ label }, kind) => {
    const line = element("label", "", "", details), toggle = element("input", "", "", line);
    Object.assign(toggle, { type: "checkbox", checked: !sites.hiddenKinds.has(kind) });
    toggle.onchange = () => {
      sites.hiddenKinds[toggle.checked ? "delete" : "add"](kind);
      sites.repaint();
    };
    swatch(kind, scene.dueOn && scene.kinds[kind].sampled ? "#7d8fa3" : KINDS[kind][0], line);
    element("span", "", label, line);
  });
  for (const [name, colour] of scene.dueOn ? Object.entries(DUE_COLOURS) : []) {
    const line = element("label", "", "", details);
    swatch(0, colour, line);
    element("span", "", scene.words[name], line);
  }
}

class AreaTools {
  constructor(map, onArea, onFit) {
    Object.assign(this, { map, onArea, onFit, tool: null, corners: null });
    this.box = cornerBox(map, "topright", "tools");
    this.outline = L.polygon([], { color: "#0b6aa2", weight: 2, interactive: false }).addTo(map);
    const surface = map.getContainer();
    surface.addEventListener("pointerdown", (event) => this.begin(event));
    surface.addEventListener("pointermove", (event) => this.extend(event));
    surface.addEventListener("pointerup", () => this.finish());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.choose(null));
  }

  show(scene) {
    this.scene = scene;
    this.box.replaceChildren();
    if (this.tool) element("span", "advice", scene.words.drag, this.box);
    for (const tool of scene.areas ? ["box", "lasso"] : []) {
      const button = element("button", tool === this.tool ? "active" : "", scene.words[tool], this.box);
      button.onclick = () => this.choose(tool === this.tool ? null : tool);
    }
    element("button", "", scene.words.fit, this.box).onclick = this.onFit;
  }

  choose(tool) {
    Object.assign(this, { tool, corners: null });
    this.outline.setLatLngs([]);
    this.map.dragging[tool ? "disable" : "enable"]();
    this.map.getContainer().classList.toggle("drawing", Boolean(tool));
    this.show(this.scene);
  }

  begin(event) {
    if (!this.tool || event.target.closest(".leaflet-control")) return;
    this.map.getContainer().setPointerCapture(event.pointerId);
    this.corners = [this.map.mouseEventToLatLng(event)];
  }

  extend(event) {
    if (!this.corners) return;
    const [from] = this.corners, to = this.map.mouseEventToLatLng(event);
    const box = [from, L.latLng(from.lat, to.lng), to, L.latLng(to.lat, from.lng)];
    this.corners = this.tool === "box" ? box : [...this.corners, to];
    this.outline.setLatLngs(this.corners);
  }

  finish() {
    if (!this.corners) return;
    if (this.corners.length > 2) this.onArea(this.corners);
    this.corners = null;
    // After the click that ends the drag, which must not also pick a site.
    setTimeout(() => this.choose(null));
  }
}
