// The dot by which a site is dragged to another place.

globalThis.siteHandle = (map, onDragged) => {
  const { L } = globalThis;
  const icon = L.divIcon({ className: "handle", iconSize: [20, 20] });
  const marker = L.marker([0, 0], { icon, draggable: true, autoPan: true, keyboard: false });
  marker.on("dragend", () => {
    const { lat, lng } = marker.getLatLng().wrap();
    onDragged([lat, lng]);
  });
  return (point) => (point ? marker.setLatLng(point).addTo(map) : marker.remove());
};
