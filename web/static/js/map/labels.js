// Shows huts once there is room between them, and as many names as fit.

import { element } from "./elements.js";

const LABEL_HEIGHT = 14;
const MOST_LABELS = 200;
const FEW_NODES = 45; // with more in view, only terminals are named

export class Labels {
  #ruler = document.createElement("canvas").getContext("2d");

  constructor(leaflet) {
    this.leaflet = leaflet;
    this.layer = L.layerGroup().addTo(leaflet);
    this.#ruler.font = `600 11px ${getComputedStyle(leaflet.getContainer()).fontFamily}`;
  }

  show({ nodes, links, huts }) {
    const container = this.leaflet.getContainer();
    const pixel = (at) => this.leaflet.latLngToContainerPoint(at);
    const lines = links.map(({ line }) => [pixel(line[0]), pixel(line.at(-1))]);
    const fiberPixels = lines.reduce((sum, [start, end]) => sum + start.distanceTo(end), 0);
    const small = [...huts, ...nodes].filter((one) => ["amplifier", "passed"].includes(one.role));
    container.classList.toggle("far", fiberPixels / huts.length < (links.length > 150 ? 16 : 10));
    container.classList.toggle("very-far", fiberPixels / small.length < (small.length > 600 ? 16 : 5));
    this.layer.clearLayers();
    const view = this.leaflet.getBounds();
    const inView = nodes.filter((node) => view.contains(node.at));
    const major = inView.filter((node) => node.major);
    const shown = inView.length > FEW_NODES && major.length ? major : inView;
    const taken = shown.map((node) => L.bounds(pixel(node.at).subtract([5, 5]), pixel(node.at).add([5, 5])));
    const zoomButtons = this.leaflet.zoomControl.getContainer();
    taken.push(L.bounds([0, 0], [zoomButtons.offsetWidth + 12, zoomButtons.offsetHeight + 14]));
    for (const node of shown.slice(0, MOST_LABELS)) {
      const at = pixel(node.at);
      this.#label(node, at, taken, lines.filter((ends) => ends.some((end) => end.distanceTo(at) < 100)));
    }
  }

  /** Puts a name on the free side of its node where it covers the fewest links. */
  #label(node, at, taken, lines) {
    const width = this.#ruler.measureText(node.name).width + 4;
    const view = L.bounds([0, 0], this.leaflet.getSize());
    const corners = [[9, -7], [-9 - width, -7], [-width / 2, -23], [-width / 2, 9], [6, -20], [6, 6], [-6 - width, -20], [-6 - width, 6]];
    const boxes = corners.map((corner) => L.bounds(at.add(corner), at.add(corner).add([width, LABEL_HEIGHT])));
    const covered = (box) => lines.filter(([from, to]) => L.LineUtil.clipSegment(from, to, box)).length;
    for (const box of boxes.sort((one, other) => covered(one) - covered(other))) {
      if (!view.contains(box) || taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ html: element("span", node.name), className: node.major ? "label" : "label minor", iconAnchor: at.subtract(box.min) });
      L.marker(node.at, { icon, interactive: false, keyboard: false }).addTo(this.layer);
      return;
    }
  }
}
