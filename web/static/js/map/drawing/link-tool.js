// The tool that draws a link from one site to another, through bends.

import { Tool, degrees, isPlace, nearestTurn } from "./tool.js";

export class LinkTool extends Tool {
  #added = []; // the rows of the bends that were clicked since the link got its end

  point(pointer) {
    const site = pointer.nearest("node", "hut");
    if (!this.get("from")) return site ? this.set({ from: this.nameOf(site) }) : "There is no site there.";
    if (site) return this.nameOf(site) === this.get("from") ? "The link starts there." : this.set({ to: this.nameOf(site) });
    if (!this.arePlaced("from", "to")) return "Without coordinates at both ends, a link has no bends.";
    const rows = this.#rows();
    const { lat, lng } = pointer.at.wrap();
    const row = this.#rowFor(pointer.at);
    if (this.#isWhole()) this.#added.push(row);
    rows.splice(row, 0, `${degrees(lat)}, ${degrees(lng)}`);
    this.set({ bends: rows.join("\n") });
  }

  /** A bend goes last or, once the link has both ends, where it lengthens the line least. */
  #rowFor(at) {
    if (!this.#isWhole()) return this.#rows().length;
    const { line } = this.sketch();
    const detours = line.slice(1).map((far, n) => at.distanceTo(line[n]) + at.distanceTo(far) - L.latLng(far).distanceTo(line[n]));
    return detours.indexOf(Math.min(...detours));
  }

  #isWhole() {
    return this.sketch().sites.filter(Boolean).length === 2;
  }

  reset() {
    super.reset();
    this.#added = [];
  }

  undo() {
    const rows = this.#rows();
    if (this.#added.length) rows.splice(this.#added.pop(), 1);
    else if (this.get("to")) this.set({ to: "" });
    else if (!rows.pop()) this.set({ from: "" });
    this.set({ bends: rows.join("\n") });
  }

  #rows() {
    return this.get("bends").split("\n").filter((row) => row.trim());
  }

  /** Each a latitude and a longitude. A row that is not two numbers gives null. */
  #bends() {
    const numbers = this.#rows().map((row) => row.trim().split(/[\s,;]+/).map(Number));
    return numbers.map((pair) => (pair.length === 2 && pair.every(Number.isFinite) ? pair : null));
  }

  update(typedIn) {
    if (typedIn === this.field("bends")) this.#added = [];
    this.field("bends").closest("details").hidden = !this.map.data.geographic && !this.get("bends");
    this.field("length_km").placeholder = this.arePlaced("from", "to") ? "As drawn" : "";
  }

  lacking() {
    if (this.map.data.nodes.length < 2) return "A link needs two nodes. Add them first.";
    if (!this.get("from")) return "Click the site where the link starts.";
    if (!this.get("to")) return this.arePlaced("from") ? "Click each bend, and then the site where it ends." : "Click the site where it ends.";
    if (this.#bends().includes(null)) return `Write bend ${this.#bends().indexOf(null) + 1} as a latitude and a longitude, such as 48.85, 2.35.`;
    return this.get("length_km") || this.arePlaced("from", "to") ? "" : "Type its length. Without coordinates, the line gives none.";
  }

  request() {
    const bends = this.#bends().map(([lat, lon]) => [lon, lat]);
    return ["link", { source: this.get("from"), target: this.get("to"), bends, ...this.values("name", "length_km", "hut_spacing_km") }];
  }

  sketch() {
    const start = this.placeOf("from");
    const line = start ? [start] : [];
    const add = ([lat, lon]) => line.push([lat, nearestTurn(lon, line.at(-1)?.[1] ?? lon)]);
    this.#bends().filter((bend) => bend && isPlace(bend)).forEach(add);
    const bends = line.slice(start ? 1 : 0);
    const end = this.placeOf("to", line.at(-1));
    if (end) add(end);
    return { line, bends, sites: [start, end], loose: this.get("to") ? undefined : line.at(-1) };
  }
}
