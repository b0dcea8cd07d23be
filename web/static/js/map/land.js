// The countries under a map that has coordinates.

const shifted = (outline, turn) => (turn ? outline.map(([lat, lon]) => [lat, lon + turn]) : outline);

/** Returns the layer that it adds. A canvas takes no CSS, so its colours are read from the page. */
export function drawLand(leaflet, outlines) {
  const colour = (name) => getComputedStyle(leaflet.getContainer()).getPropertyValue(name);
  const colours = () => ({ color: colour("--border"), fillColor: colour("--land") });
  const style = { ...colours(), fillOpacity: 1, weight: 0.8, renderer: L.canvas({ pane: "land" }), interactive: false };
  const near = leaflet.getBounds().pad(1);
  const land = L.featureGroup().addTo(leaflet);
  for (const turn of [-360, 0, 360]) {
    for (const outline of outlines) {
      if (turn && !near.intersects(L.latLngBounds(shifted(outline, turn)))) continue;
      L.polygon(shifted(outline, turn), style).addTo(land);
    }
  }
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => land.setStyle(colours()));
  return land;
}
