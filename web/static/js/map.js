// The map of a network, or of a design. Names only ever enter the page as text.

const LABEL_HEIGHT = 14;
const MOST_LABELS = 200;
const FEW_NODES = 45; // with more in view, only terminals are named
// In the order of drawing: what matters most lies on top.
const RADII = { hut: 2.2, unused: 2.2, passed: 2.4, amplifier: 4, splice: 4.5, standby: 4.5, regenerator: 4.5, node: 5, terminal: 6.5 };

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export async function fetchJson(url) {
  const response = await fetch(url);
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}

const square = (x, y, r) => `M${x - r},${y - r}h${2 * r}v${2 * r}h${-2 * r}Z`;
const OUTLINES = {
  amplifier: (x, y, r) => `M${x},${y - r}L${x + r},${y + 0.8 * r}H${x - r}Z`,
  regenerator: square,
  standby: square,
  splice: (x, y, r) => `M${x},${y - r}l${r},${r}l${-r},${r}l${-r},${-r}Z`,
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
  return new Site(at, { kind, radius, className: `site ${kind}`, fillOpacity: 1, ...options });
}

function fiber(line, style, weight, options = {}) {
  return L.polyline(line, { className: `fiber ${style}`, weight, interactive: false, ...options });
}

export class NetworkMap {
  #ruler = document.createElement("canvas").getContext("2d");
  #notes = []; // on the year that is shown, for tooltips

  /** `onPick(kind, item)` is called for a click on a link, node or hut. */
  constructor(container, data, onPick) {
    Object.assign(this, { container, data, onPick });
    this.links = new Map(data.links.map((link) => [link.name, link]));
    this.map = L.map(container, { zoomSnap: 0.1, zoomDelta: 0.7, minZoom: 0.5, maxZoom: 16 });
    this.map.attributionControl.setPrefix(data.geographic ? "Natural Earth" : "Schematic: no coordinates");
    container.classList.toggle("schematic", !data.geographic);
    ["land", "fiber", "routes", "down", "sites", "crosses"].forEach((pane, order) => {
      this.map.createPane(pane).style.zIndex = 400 + order;
    });
    this.fit([...data.nodes.map((node) => node.at), ...data.links.flatMap((link) => link.line)]);
    [this.labels, this.routes, this.failures] = [0, 1, 2].map(() => L.layerGroup().addTo(this.map));
    this.#ruler.font = `600 11px ${getComputedStyle(container).fontFamily}`;
    this.#drawLinks();
    this.#drawGaps();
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

  /**
   * Draws paths of link names over a faded map, and returns their points.
   * `partner`, `shared`, `way` and `rings` are of an audit's finding. `guesses` are straight lines,
   * each given as the names of two nodes.
   */
  highlight({ working = [], backup = [], exposed = [], sites = [], regenerators = [], partner = [], shared = [], way = [], rings = [], guesses = [] }) {
    this.routes.clearLayers();
    this.container.classList.toggle("highlighting", working.length + backup.length + guesses.length > 0);
    this.container.classList.toggle("regenerating", this.data.regenerates_by_path);
    const points = [];
    const layers = [
      [shared, "in-common", 15], [backup, "backup", 4.5], [working, "working", 4.5],
      [partner, "partner", 4.5], [exposed, "bare", 4.5], [way, "way", 3.5],
    ];
    for (const [names, style, weight] of layers) {
      for (const name of new Set(names)) {
        const { line } = this.links.get(name);
        fiber(line, style, weight, { pane: "routes" }).addTo(this.routes);
        points.push(...line);
      }
    }
    for (const ends of guesses) {
      const line = ends.map((name) => this.#places("node", name)[0]);
      fiber(line, "way", 4.5, { pane: "routes" }).addTo(this.routes);
      points.push(...line);
    }
    for (const at of sites.flatMap(([kind, name]) => this.#places(kind, name))) {
      site(at, "node", 10, { pane: "routes", interactive: false }).addTo(this.routes);
      points.push(at);
    }
    for (const at of rings.flatMap(([kind, name]) => this.#places(kind, name))) {
      site(at, "ring", 12, { pane: "crosses", interactive: false, className: "site ring own" }).addTo(this.routes);
    }
    for (const [kind, name, role] of regenerators) {
      const shape = role === "working" ? "regenerator" : "standby";
      for (const at of this.#places(kind, name)) {
        site(at, shape, 7, { pane: "crosses", interactive: false, className: `site ${shape} own` }).addTo(this.routes);
      }
    }
    return points;
  }

  /** Draws one of a plan's `years`. All its years share one scale, so that growth shows. */
  showYear(year) {
    this.routes.clearLayers();
    const largest = (key, of) => this.data.years.flatMap((one) => one[of]).reduce((top, one) => Math.max(top, one[key]), 1);
    const [mostLoad, mostCost] = [largest("load", "links"), largest("cost", "sites")];
    const drawn = { pane: "routes", interactive: false };
    for (const { name, load, change } of year.links) {
      fiber(this.links.get(name).line, `year ${change}`, 2 + (8 * load) / mostLoad, drawn).addTo(this.routes);
    }
    for (const { kind, name, cost } of year.sites) {
      const radius = (kind === "node" ? 7 : 3) + 15 * Math.sqrt(cost / mostCost);
      for (const at of this.#places(kind, name)) site(at, "bought", radius, drawn).addTo(this.routes);
    }
    for (const at of year.shortages.flatMap(({ kind, name }) => this.#places(kind, name))) {
      site(at, "ring", 11, { ...drawn, pane: "crosses" }).addTo(this.routes);
    }
    this.#notes = [...year.links, ...year.sites, ...year.shortages];
  }

  /** Crosses out what was failed, and dashes the links that are down because of it. */
  showFailures(failed, linksDown) {
    this.failures.clearLayers();
    for (const name of new Set(linksDown)) {
      for (const [style, weight] of [["erased", 12], ["failed", 6]]) {
        fiber(this.links.get(name).line, style, weight, { pane: "down" }).addTo(this.failures);
      }
    }
    for (const at of failed.flatMap(([kind, name]) => this.#places(kind, name))) {
      for (const className of ["site cross halo", "site cross"]) {
        site(at, "cross", 7, { pane: "crosses", interactive: false, className }).addTo(this.failures);
      }
    }
  }

  #places(kind, name) {
    if (kind === "link") return [this.links.get(name).reach.getCenter()];
    const sites = { node: this.data.nodes, hut: this.data.huts }[kind] ?? [];
    return sites.filter((one) => one.name === name).map((one) => one.at);
  }

  #pickable(layer, kind, item) {
    const notes = () => this.#notes.filter((note) => note.kind === kind && note.name === item.name);
    const lines = () => [item.name, ...[item, ...notes()].map((one) => one.about)];
    layer.bindTooltip(() => element("div", lines().join("\n")), { sticky: true });
    layer.on("click", () => this.onPick(kind, item)).addTo(this.map);
    Object.assign(layer.getElement().dataset, { kind, name: item.name });
    layer.getElement().tabIndex = -1; // the panel and the tables are the way in by keyboard
    return layer;
  }

  #drawLinks() {
    const { links, designed } = this.data;
    const most = links.reduce((top, link) => Math.max(top, link.working + link.spare), 1);
    const width = (load) => 1.2 + ((links.length > 150 ? 6 : 9) * load) / most;
    const pane = { pane: "fiber" };
    for (const link of links.filter((one) => one.risk)) {
      fiber(link.line, `halo ${link.risk}`, width(link.working + link.spare) + 9, pane).addTo(this.map);
    }
    for (const link of links.filter((one) => one.spare)) {
      fiber(link.line, "spare", width(link.working + link.spare) + 1, pane).addTo(this.map);
    }
    for (const link of links) {
      const dark = designed && !link.working && !link.spare;
      if (dark || !designed) fiber(link.line, dark ? "dark" : "", 2, pane).addTo(this.map);
      else if (link.working) fiber(link.line, link.risk === "exposed" ? "exposed" : "", width(link.working), pane).addTo(this.map);
    }
    for (const link of links) {
      const reach = L.polyline(link.line, { className: "reach", weight: 14, ...pane });
      link.reach = this.#pickable(reach, "link", link);
    }
  }

  /** Where the network is in pieces. The ring shows a gap that is too short to see. */
  #drawGaps() {
    for (const gap of this.data.gaps) {
      fiber(gap.line, "failed", 2.5, { pane: "down" }).addTo(this.map);
      this.#pickable(site(gap.line[0], "gap", 11, { pane: "down" }), "gap", gap);
    }
    if (this.data.gaps.length) this.map.attributionControl.addAttribution("Red rings: gaps between pieces");
  }

  #drawSites() {
    const { nodes, huts, rings } = this.data;
    for (const { at } of rings) site(at, "ring", 11, { pane: "sites", interactive: false }).addTo(this.map);
    for (const [role, radius] of Object.entries(RADII)) {
      for (const [kind, all] of [["hut", huts], ["node", nodes]]) {
        const sites = all.filter((one) => one.role === role);
        const size = kind === "node" && radius > 4 && sites.length > 100 ? 0.75 * radius : radius;
        for (const one of sites) this.#pickable(site(one.at, role, size, { pane: "sites" }), kind, one);
      }
    }
  }

  /** Shows huts once there is room between them, and as many names as fit. */
  #declutter() {
    const pixel = (at) => this.map.latLngToContainerPoint(at);
    const length = (link) => pixel(link.line[0]).distanceTo(pixel(link.line.at(-1)));
    const fiberPixels = this.data.links.reduce((sum, link) => sum + length(link), 0);
    const small = [...this.data.huts, ...this.data.nodes].filter((one) => ["amplifier", "passed"].includes(one.role));
    this.container.classList.toggle("far", fiberPixels / this.data.huts.length < (this.data.links.length > 150 ? 16 : 10));
    this.container.classList.toggle("very-far", fiberPixels / small.length < (small.length > 600 ? 16 : 5));
    this.labels.clearLayers();
    const view = this.map.getBounds();
    const inView = this.data.nodes.filter((node) => view.contains(node.at));
    const major = inView.filter((node) => node.major);
    const shown = inView.length > FEW_NODES && major.length ? major : inView;
    const taken = shown.map((node) => L.bounds(pixel(node.at).subtract([5, 5]), pixel(node.at).add([5, 5])));
    taken.push(L.bounds([0, 0], [46, 78])); // the zoom buttons
    const lines = this.data.links.map(({ line }) => [pixel(line[0]), pixel(line.at(-1))]);
    for (const node of shown.slice(0, MOST_LABELS)) {
      const at = pixel(node.at);
      this.#label(node, at, taken, lines.filter((ends) => ends.some((end) => end.distanceTo(at) < 100)));
    }
  }

  /** Puts a name on the free side of its node where it covers the fewest links. */
  #label(node, at, taken, lines) {
    const width = this.#ruler.measureText(node.name).width + 4;
    const view = L.bounds([0, 0], this.map.getSize());
    const corners = [[9, -7], [-9 - width, -7], [-width / 2, -23], [-width / 2, 9], [6, -20], [6, 6], [-6 - width, -20], [-6 - width, 6]];
    const boxes = corners.map((corner) => L.bounds(at.add(corner), at.add(corner).add([width, LABEL_HEIGHT])));
    const covered = (box) => lines.filter(([from, to]) => L.LineUtil.clipSegment(from, to, box)).length;
    for (const box of boxes.sort((one, other) => covered(one) - covered(other))) {
      if (!view.contains(box) || taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      const icon = L.divIcon({ html: element("span", node.name), className: node.major ? "label" : "label minor", iconAnchor: at.subtract(box.min) });
      L.marker(node.at, { icon, interactive: false, keyboard: false }).addTo(this.labels);
      return;
    }
  }
}

function shifted(outline, turn) {
  return turn ? outline.map(([lat, lon]) => [lat, lon + turn]) : outline;
}
