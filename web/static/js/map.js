// The map of a network, or of a design. Names only ever enter the page as text.

const LABEL_HEIGHT = 14;

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export async function fetchJson(url) {
  const response = await fetch(url);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

const OUTLINES = {
  amplifier: (x, y, r) => `M${x},${y - r}L${x + r},${y + 0.8 * r}H${x - r}Z`,
  regenerator: (x, y, r) => `M${x - r},${y - r}h${2 * r}v${2 * r}h${-2 * r}Z`,
  cross: (x, y, r) => `M${x - r},${y - r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`,
};

/** A marker of fixed size on the screen, in the shape of its kind of site. */
const Site = L.CircleMarker.extend({
  _updatePath() {
    const outline = OUTLINES[this.options.kind];
    if (!outline) return L.CircleMarker.prototype._updatePath.call(this);
    this.getElement().setAttribute("d", outline(this._point.x, this._point.y, this._radius));
  },
});

function site(at, kind, radius, options = {}) {
  return new Site(at, { kind, radius, className: `site ${kind}`, ...options });
}

function fiber(line, style, weight, options = {}) {
  return L.polyline(line, { className: `fiber ${style}`, weight, interactive: false, ...options });
}

export class NetworkMap {
  /** `onPick(kind, item)` is called for a click on a link, node or hut. */
  constructor(container, data, onPick) {
    Object.assign(this, { container, data, onPick });
    this.links = new Map(data.links.map((link) => [link.name, link]));
    this.nodes = new Map(data.nodes.map((node) => [node.name, node]));
    this.map = L.map(container, { zoomSnap: 0.1, zoomDelta: 0.7, minZoom: 0.5, maxZoom: 16 });
    this.map.attributionControl.setPrefix(data.geographic ? "Natural Earth" : "Schematic: no coordinates");
    container.classList.toggle("schematic", !data.geographic);
    ["land", "fiber", "routes", "sites", "failures"].forEach((pane, order) => {
      this.map.createPane(pane).style.zIndex = 400 + order;
    });
    this.fit([...data.nodes.map((node) => node.at), ...data.links.flatMap((link) => link.line)]);
    [this.labels, this.routes, this.failures] = [0, 1, 2].map(() => L.layerGroup().addTo(this.map));
    this.#drawLinks();
    this.#drawSites();
    this.map.on("moveend", () => this.#declutter());
    this.#declutter();
  }

  fit(points, maxZoom = 12) {
    this.map.fitBounds(points, { padding: [36, 28], maxZoom, animate: false });
  }

  /** Highlights something, and zooms in on it, but not so far that its surroundings are lost. */
  focus(what) {
    const points = this.highlight(what);
    if (points.length) this.fit(points, this.map.getZoom() + 2);
  }

  async drawLand(url) {
    const outlines = await fetchJson(url);
    const colour = (name) => getComputedStyle(this.container).getPropertyValue(name);
    const renderer = L.canvas({ pane: "land" });
    const style = { color: colour("--border"), fillColor: colour("--land"), fillOpacity: 1, weight: 0.8 };
    const near = this.map.getBounds().pad(1);
    for (const turn of [-360, 0, 360]) {
      for (const outline of outlines) {
        if (turn && !near.intersects(L.latLngBounds(shifted(outline, turn)))) continue;
        L.polygon(shifted(outline, turn), { ...style, renderer, interactive: false }).addTo(this.map);
      }
    }
  }

  /** Draws paths of link names over a faded map, and returns their points. */
  highlight({ working = [], backup = [], sites = [] }) {
    this.routes.clearLayers();
    this.container.classList.toggle("highlighting", working.length > 0);
    const points = [];
    for (const [names, style] of [[backup, "backup"], [working, "working"]]) {
      for (const name of new Set(names)) {
        const { line } = this.links.get(name);
        fiber(line, style, 4.5, { pane: "routes" }).addTo(this.routes);
        points.push(...line);
      }
    }
    for (const at of sites.flatMap(([kind, name]) => this.#places(kind, name))) {
      site(at, "node", 10, { pane: "routes", interactive: false }).addTo(this.routes);
      points.push(at);
    }
    return points;
  }

  /** Crosses out what was failed, and dashes the links that are down because of it. */
  showFailures(failed, linksDown) {
    this.failures.clearLayers();
    const options = { pane: "failures", interactive: false };
    for (const name of linksDown) fiber(this.links.get(name).line, "failed", 6, options).addTo(this.failures);
    for (const at of failed.flatMap(([kind, name]) => this.#places(kind, name))) {
      site(at, "cross", 7, options).addTo(this.failures);
    }
  }

  #places(kind, name) {
    if (kind === "link") return [this.links.get(name).reach.getCenter()];
    const sites = { node: this.data.nodes, hut: this.data.huts }[kind] ?? [];
    return sites.filter((one) => one.name === name).map((one) => one.at);
  }

  #pickable(layer, kind, item) {
    layer.bindTooltip(() => element("div", `${item.name}\n${item.about}`), { sticky: true });
    layer.on("click", () => this.onPick(kind, item)).addTo(this.map);
    Object.assign(layer.getElement().dataset, { kind, name: item.name });
    layer.getElement().tabIndex = -1; // the panel and the tables are the way in by keyboard
    return layer;
  }

  #drawLinks() {
    const { links, designed } = this.data;
    const most = links.reduce((top, link) => Math.max(top, link.working + link.spare), 1);
    const width = (load) => 1.2 + ((links.length > 150 ? 6 : 10) * load) / most;
    const pane = { pane: "fiber" };
    for (const link of links.filter((one) => one.spare)) {
      fiber(link.line, "spare", width(link.working + link.spare) + 1, pane).addTo(this.map);
    }
    for (const link of links) {
      const dark = designed && !link.working && !link.spare;
      if (dark || !designed) fiber(link.line, dark ? "dark" : "", 2, pane).addTo(this.map);
      else if (link.working) fiber(link.line, "", width(link.working), pane).addTo(this.map);
    }
    for (const link of links) {
      const reach = L.polyline(link.line, { className: "reach", weight: 14, ...pane });
      link.reach = this.#pickable(reach, "link", link);
    }
  }

  #drawSites() {
    const radii = { hut: 2.2, amplifier: 3, regenerator: 4 };
    for (const hut of this.data.huts) {
      this.#pickable(site(hut.at, hut.role, radii[hut.role], { pane: "sites" }), "hut", hut);
    }
    const radius = this.data.nodes.length > 100 ? 4 : 5;
    for (const node of this.data.nodes) {
      this.#pickable(site(node.at, "node", radius, { pane: "sites" }), "node", node);
    }
  }

  /** Shows huts once there is room between them, and as many names as fit. */
  #declutter() {
    const pixel = (at) => this.map.latLngToContainerPoint(at);
    const length = (link) => pixel(link.line[0]).distanceTo(pixel(link.line.at(-1)));
    const room = this.data.links.reduce((sum, link) => sum + length(link), 0) / this.data.huts.length;
    this.container.classList.toggle("far", room < 9);
    this.container.classList.toggle("very-far", room < 6);
    this.labels.clearLayers();
    const view = this.map.getBounds();
    const shown = this.data.nodes.filter((node) => view.contains(node.at));
    const taken = shown.map((node) => L.bounds(pixel(node.at).subtract([5, 5]), pixel(node.at).add([5, 5])));
    for (const node of shown.slice(0, 400)) this.#label(node, pixel(node.at), taken);
  }

  #label(node, at, taken) {
    const width = 6.5 * node.name.length;
    const view = L.bounds([0, 0], this.map.getSize());
    for (const corner of [[8, -7], [-8 - width, -7], [-width / 2, -21], [-width / 2, 7]]) {
      const box = L.bounds(at.add(corner), at.add(corner).add([width, LABEL_HEIGHT]));
      if (!view.contains(box) || taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ html: element("span", node.name), className: "label", iconAnchor: corner.map((n) => -n) });
      L.marker(node.at, { icon, interactive: false, keyboard: false }).addTo(this.labels);
      return;
    }
  }
}

function shifted(outline, turn) {
  return turn ? outline.map(([lat, lon]) => [lat, lon + turn]) : outline;
}
