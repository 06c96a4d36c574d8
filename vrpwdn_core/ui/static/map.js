// Joins the layers, shows each scene that Python sends, and reports what the planner does.
//
// ui/scene.py describes both: here a scene has the keys of `Scene` and of `BaseLayers`, and what is
// reported is an `Event`. The scripts in page/ report through the map too.

class PlannerMap {
  constructor(map) {
    Object.assign(this, { map, scene: {}, events: [], serial: 0, loaded: {} });
    const layer = (Kind, name, zIndex) => {
      Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
      return new Kind({ pane: name });
    };
    this.streets = layer(StreetLayer, "streets", 250).addTo(map);
    this.sites = Object.assign(layer(SiteLayer, "sites", 300), { marks: [] }).addTo(map);
    this.routes = layer(RouteLayer, "routes", 350).addTo(map);
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    this.legend = cornerBox(map, "bottomleft", "legend");
    this.tools = new AreaTools(map, (corners) => this.onArea(corners), () => this.fit());
    this.tip = L.tooltip({ direction: "top", offset: [0, -8] });
    map.on("click", ({ latlng }) => this.onClick(latlng, this.sites.nearest(latlng)?.id));
    map.on("mousemove", (event) => this.onHover(event));
    map.on("mouseout movestart", () => this.tip.remove());
    map.on("zoomend viewreset", () => {
      map.getContainer().classList.toggle("far", map.getZoom() < 12.5);
      this.routes.arrange();
    });
    document.fonts.addEventListener("loadingdone", () => this.routes.arrange());
    this.showHandle = siteHandle(map, (dragged) => this.report({ dragged }));
    map.doubleClickZoom.disable(); // a second click drops a site
    new ResizeObserver(() => this.onResize()).observe(map.getContainer());
    map.getContainer().addEventListener("pointerdown", () => (this.isSteered = true));
    map.getContainer().addEventListener("wheel", () => (this.isSteered = true));
    document.fonts.load("11px Persian", "آب").then(() => map.getZoom() >= 13 && this.streets.repaint(), () => {});
    setInterval(() => this.events.length && Date.now() - this.sent > 2000 && this.send(), 500);
  }

  show(scene) {
    const old = this.scene, differs = (...keys) => keys.some((key) => JSON.stringify(old[key]) !== JSON.stringify(scene[key]));
    this.scene = this.sites.scene = scene;
    this.events = this.events.filter(({ serial }) => serial > scene.handled);
    document.body.classList.toggle("right-to-left", scene.rightToLeft);
    if (differs("streets")) this.fetch("streets", `streets/${scene.streets}`, (data) => this.streets.load(data));
    if (differs("register", "streets")) {
      this.fetch("sites", "sites", (data) => {
        this.sites.load(data);
        if (differs("streets") && !scene.focus) this.fit();
      });
      this.fetch("districts", "districts", (outlines) => {
        this.streets.districts = outlines.map(({ name, points }) => ({ name, xy: decodePoints(points) }));
      });
    }
    if (differs("words", "dueOn")) fillLegend(this.legend, scene, this.sites);
    // The legend would hide stops, and says little about routes.
    if (!old.routes !== !scene.routes) this.legend.firstChild.open = !scene.routes;
    if (differs("words", "areas")) this.showWords();
    if (differs("credit")) {
      this.map.attributionControl.removeAttribution(old.credit).addAttribution(scene.credit);
    }
    if (differs("tiles")) this.showTiles();
    if (differs("district", "closures")) {
      Object.assign(this.streets, { district: scene.district, closures: (scene.closures || []).map(decodePoints) });
      this.streets.repaint();
    }
    this.sites.marks = (scene.marks || []).map((mark) => ({ ...mark, xy: decodePoints(mark.points) }));
    this.routes.show(scene, (latlng, id) => this.onClick(latlng, id));
    if (differs("streets") || (scene.focus && scene.focus.token !== old.focus?.token)) this.fit(scene.focus?.points);
    if (differs("routes") && !scene.focus) this.bringRoutesIntoView();
    if (differs("handle")) this.showHandle(scene.handle);
    document.body.classList.toggle("movable", Boolean(scene.movable));
    this.showPicked();
    parent.dispatchEvent(new parent.Event("mapscene"));
  }

  // A new plan is shown whole. After an edit the planner's view stays, unless a search set it.
  bringRoutesIntoView() {
    const stops = (this.scene.routes || []).flatMap((route) => route.stops), view = this.map.getBounds();
    if (!stops.length) return;
    const hidden = stops.filter(({ point }) => !view.contains(point)).length;
    const isNew = this.scene.day !== this.dayShown || this.fitted;
    this.dayShown = this.scene.day;
    if (isNew ? hidden : hidden === stops.length) this.fit();
  }

  async fetch(name, path, use) {
    const turn = (this.loaded[name] = {});
    try {
      const data = await (await fetch(`/map/${path}`)).json();
      if (this.loaded[name] !== turn) return;
      use(data);
      if (name === "sites") this.sites.repaint();
      else if (name === "streets" || data.length) this.streets.repaint();
      requestAnimationFrame(() => (document.body.dataset[name] = "shown"));
    } catch {
      this.tools.box.prepend(element("span", "advice", this.scene.words.failed));
    }
  }

  showWords() {
    this.tools.show(this.scene);
    for (const [button, word] of [["in", "zoomIn"], ["out", "zoomOut"]]) {
      const link = document.querySelector(`.leaflet-control-zoom-${button}`);
      link.title = link.ariaLabel = this.scene.words[word];
    }
  }

  showTiles() {
    this.tiles?.remove();
    this.streets.underTiles = false;
    this.streets.repaint();
    if (!this.scene.tiles) return;
    this.tiles = L.tileLayer(this.scene.tiles, { maxZoom: 19, opacity: 0.75, referrerPolicy: "origin" });
    // With no internet the tiles never come, and the streets stay.
    this.tiles.on("tileload tileerror", ({ type }) => {
      if (this.streets.underTiles === (type === "tileload")) return;
      this.streets.underTiles = type === "tileload";
      this.streets.repaint();
    });
    this.tiles.addTo(this.map);
  }

  showPicked() {
    const picked = new Set(this.scene.picked);
    for (const { pick = [], drop = [] } of this.events) {
      pick.forEach((id) => picked.add(id));
      drop.forEach((id) => picked.delete(id));
    }
    this.sites.picked = picked;
    this.sites.repaint();
  }

  fit(points) {
    this.fitted = points;
    const bounds = points?.length ? L.latLngBounds(points) : this.overview();
    this.map.fitBounds(bounds, { padding: this.scene.routes ? [38, 38] : [24, 24], maxZoom: 16, animate: false });
  }

  // The routes if there are any; else the sites on these streets, less the most remote.
  overview() {
    const stops = (this.scene.routes || []).flatMap((route) => route.stops.map(({ point }) => point));
    if (stops.length) return L.latLngBounds(stops);
    const [south, west, north, east] = this.scene.bounds, streets = L.latLngBounds([south, west], [north, east]);
    const sites = this.sites.sites.map(({ x, y }) => this.map.unproject([x, y], 0)).filter((at) => streets.contains(at));
    if (sites.length < 2) return streets;
    const remote = Math.floor(sites.length / 400);
    const [lats, lngs] = ["lat", "lng"].map((axis) => Float64Array.from(sites, (at) => at[axis]).sort());
    return L.latLngBounds([lats[remote], lngs[remote]], [lats.at(-1 - remote), lngs.at(-1 - remote)]);
  }

  onResize() {
    const before = this.map.getSize();
    if (this.map.invalidateSize().getSize().equals(before)) return;
    if (!this.isSteered && this.scene.bounds) this.fit(this.fitted);
  }

  onHover({ latlng, originalEvent }) {
    const isFree = !this.tools.tool && !originalEvent.target.closest?.(".stop, .left-out, .leaflet-control");
    const site = isFree && this.sites.nearest(latlng);
    this.map.getContainer().classList.toggle("on-site", Boolean(site));
    if (!site) return void this.tip.remove();
    this.tip.setContent(tipOf([site.id, this.scene.kinds[site.kind].label, site.title]));
    this.tip.setLatLng(this.map.unproject([site.x, site.y], 0)).addTo(this.map);
  }

  onClick(latlng, id) {
    if (this.tools.tool) return;
    const site = this.sites.sites.find((other) => other.id === id);
    if (this.scene.picking && site && this.sites.isSampled(site)) {
      this.report({ [this.sites.picked.has(id) ? "drop" : "pick"]: [id] });
    } else if (this.scene.pointing) {
      this.report({ point: [latlng.lat, latlng.wrap().lng], site: id ?? null });
    }
  }

  onArea(corners) {
    if (this.scene.picking) this.report({ pick: this.sites.within(corners).map(({ id }) => id) });
    else this.report({ area: corners.map(({ lat, lng }) => [lat, lng]) });
  }

  report(event) {
    this.serial = Math.max(this.serial, this.scene.handled) + 1;
    this.events.push({ ...event, serial: this.serial });
    this.showPicked();
    this.send();
  }

  // Straight to Streamlit: streamlit-folium's own reports wait a quarter of a second.
  // `window.Streamlit` is undocumented; tests/ui/test_library_internals.py checks that it is there.
  send() {
    this.sent = Date.now();
    window.Streamlit.setComponentValue({ events: this.events, sent: this.sent });
  }
}

function showScene(map, encoded) {
  const bytes = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
  window.planner ??= new PlannerMap(map);
  window.planner.show(JSON.parse(new TextDecoder().decode(bytes)));
}
