// Draws what a tool holds, before it is stored.

import { fiber, site } from "../marks.js";
import { nearestTurn } from "./tool.js";

const DRAWN = { pane: "sketch", interactive: false };

export class Sketch {
  #loose;

  constructor(leaflet) {
    this.leaflet = leaflet;
    this.layer = L.layerGroup().addTo(leaflet);
    this.band = fiber([], "sketched loose", 2, DRAWN).addTo(leaflet);
    leaflet.on("mousemove", ({ latlng }) => this.#loose && this.band.setLatLngs([this.#loose, latlng]));
    leaflet.on("mouseout", () => this.band.setLatLngs([]));
  }

  /** `along` is the line of a link that is worked on. From the `loose` end, a band follows the mouse. */
  show({ along, line = [], sites = [], bends = [], loose } = {}) {
    this.layer.clearLayers();
    this.band.setLatLngs([]);
    this.#loose = loose;
    if (along) fiber(along, "working", 3.5, { pane: "routes" }).addTo(this.layer);
    if (line.length > 1) fiber(line, "sketched", 3.5, DRAWN).addTo(this.layer);
    for (const at of bends) site(at, "bend", 3.5, DRAWN).addTo(this.layer);
    for (const at of sites.filter(Boolean)) site(at, "sketched", 9, DRAWN).addTo(this.layer);
  }

  /** Marks new nodes where the server would put them. */
  addNodes(places) {
    const near = this.leaflet.getCenter().lng;
    for (const [lat, lon] of places) site([lat, nearestTurn(lon, near)], "node", 5, DRAWN).addTo(this.layer);
  }
}
