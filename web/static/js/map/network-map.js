// The map of a network, or of a design: its view, its marks, and what is said on it.

import { rememberView, rememberedView } from "./address.js";
import { element, notice } from "./elements.js";
import { drawInventory } from "./inventory.js";
import { Labels } from "./labels.js";
import { drawLand } from "./land.js";
import { KEY_STEP, listenForPointing } from "./pointing.js";
import { failureNotice, fetchJson } from "./server.js";

const PANES = ["land", "fiber", "routes", "down", "sites", "crosses", "sketch"];
const WORLD = [[-50, -150], [70, 170]];
const MOST_NAMED = 5;

export class NetworkMap {
  /** Called with a `Pointer` when the user points at the map. */
  onPoint = () => {};
  gapsCanBePicked = false;
  /** Further lines for tooltips, each with the `kind` and `name` that it is `about`. */
  notes = [];
  #marks = new WeakMap(); // by element
  #elements = new WeakMap(); // by item
  #land;

  /** `messages` is the element in which the map says what it cannot show. */
  constructor(container, messages, data) {
    Object.assign(this, { container, messages });
    this.leaflet = L.map(container, { zoomSnap: 0.1, zoomDelta: 0.7, minZoom: 0.5, maxZoom: 18, keyboardPanDelta: KEY_STEP });
    PANES.forEach((pane, order) => (this.leaflet.createPane(pane).style.zIndex = 400 + order));
    [this.inventory, this.routes, this.failures] = [0, 1, 2].map(() => L.layerGroup().addTo(this.leaflet));
    this.labels = new Labels(this.leaflet);
    this.show(data);
    this.leaflet.on("moveend", () => this.labels.show(this.data));
    listenForPointing(this, (pointer) => this.onPoint(pointer));
  }

  /** Draws a network in place of the last. The view stays, unless a diagram and a map change places. */
  show(data) {
    const isNewKind = data.geographic !== this.data?.geographic;
    this.data = data;
    this.links = new Map(data.links.map((link) => [link.name, link]));
    this.container.classList.toggle("schematic", !data.geographic);
    const credits = [data.geographic ? "Natural Earth" : "Schematic: no coordinates", ...(data.gaps.length ? ["Red rings: gaps between pieces"] : [])];
    this.leaflet.attributionControl.setPrefix(credits.join(" | "));
    if (isNewKind) this.fit(data.nodes.length ? [...data.nodes.map((node) => node.at), ...data.links.flatMap((link) => link.line)] : WORLD);
    this.inventory.clearLayers();
    drawInventory(data, this.inventory, (...mark) => this.#addPickable(...mark));
    this.labels.show(data);
  }

  /** The network is of use without the land, so a failure here is only said. */
  async showLand() {
    try {
      if (this.data.geographic) this.#land ??= drawLand(this.leaflet, await fetchJson(this.container.dataset.land));
      this.container.querySelector(".leaflet-land-pane").hidden = !this.data.geographic;
    } catch (error) {
      const retry = () => (this.messages.replaceChildren(), this.showLand());
      this.messages.append(failureNotice("The coastline was not loaded.", error, retry));
    }
  }

  fit(points, maxZoom = 12) {
    this.leaflet.fitBounds(points, { padding: [36, 28], maxZoom, animate: false });
  }

  /** Zooms in on some points, but not so far that their surroundings are lost. */
  zoomTo(points) {
    if (points.length) this.fit(points, this.leaflet.getZoom() + 2);
  }

  /** Returns to the view that Back or a reload left, and from now on remembers it. */
  keepView() {
    const left = rememberedView();
    if (left?.geographic === this.data.geographic) this.leaflet.setView(left.centre, left.zoom, { animate: false });
    this.leaflet.on("moveend", () => {
      const { lat, lng } = this.leaflet.getCenter();
      rememberView({ centre: [lat, lng], zoom: this.leaflet.getZoom(), geographic: this.data.geographic });
    });
  }

  /** A link's line. Like `placesOf`, it is empty for what the map lacks. */
  lineOf(name) {
    return this.links.get(name)?.line ?? [];
  }

  /** Where an item is marked: a link at its middle, and a hut on each of its links. */
  placesOf(kind, name) {
    if (kind === "link") return this.links.has(name) ? [L.LineUtil.polylineCenter(this.lineOf(name), L.CRS.EPSG3857)] : [];
    const sites = { node: this.data.nodes, hut: this.data.huts }[kind] ?? [];
    return sites.filter((one) => one.name === name).map((one) => one.at);
  }

  /** Names those of these items, each a kind and a name, that the map lacks. */
  sayWhatIsMissing(items) {
    const missing = [...new Set(items.filter((item) => !this.placesOf(...item).length).map((item) => item.join(" ")))];
    if (!missing.length) return;
    const names = missing.slice(0, MOST_NAMED).join(", ") + (missing.length > MOST_NAMED ? ` and ${missing.length - MOST_NAMED} more` : "");
    this.messages.append(notice("warn", `Not on the map: ${names}. ${missing.length > 1 ? "They" : "It"} may have been renamed, split or deleted.`));
  }

  markOf(target) {
    return this.#marks.get(target);
  }

  /** Whether an item's mark can be seen at this zoom. */
  isShown(item) {
    return getComputedStyle(this.#elements.get(item)).display !== "none";
  }

  #addPickable(shape, kind, item) {
    const notes = () => this.notes.filter((note) => note.kind === kind && note.name === item.name);
    const lines = () => [item.name, ...[item, ...notes()].map((one) => one.about)];
    shape.bindTooltip(() => element("div", lines().join("\n")), { sticky: true }).addTo(this.inventory);
    const drawn = shape.getElement();
    Object.assign(drawn.dataset, { kind, name: item.name });
    drawn.tabIndex = -1; // there may be thousands: Enter on the map picks the one in its middle
    this.#marks.set(drawn, { kind, item });
    this.#elements.set(item, drawn);
  }
}
