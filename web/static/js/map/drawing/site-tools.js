// The tools that add a site: a node, a hut, or a node that splits a link.

import { Tool, degrees, isPlace, nearestTurn } from "./tool.js";

export class NodeTool extends Tool {
  #spot; // on a diagram: where the node is drawn until the page is next opened

  reset() {
    super.reset();
    this.#spot = undefined;
  }

  point({ at }) {
    if (this.map.data.geographic) this.set({ lat: degrees(at.lat), lon: degrees(at.wrap().lng) });
    else this.#spot = [at.lat, at.lng];
  }

  undo() {
    this.set({ lat: "", lon: "" });
    this.#spot = undefined;
  }

  lacking() {
    if (!this.map.data.geographic) {
      return this.get("name") ? "" : "Name the node. This map is a diagram, so a click gives it no coordinates.";
    }
    if (!this.get("lat") || !this.get("lon")) return "Click the map where the node is, or type its coordinates.";
    return this.get("name") ? "" : "Name the node.";
  }

  request() {
    return ["node", this.values("name", "lat", "lon", "role")];
  }

  sketch() {
    if (!this.map.data.geographic) return { sites: [this.#spot] };
    const [lat, lon] = ["lat", "lon"].map((name) => parseFloat(this.get(name)));
    return { sites: isPlace([lat, lon]) ? [[lat, nearestTurn(lon, this.map.leaflet.getCenter().lng)]] : [] };
  }
}

export class HutTool extends Tool {
  point(pointer) {
    const link = pointer.nearest("link")?.item;
    if (!link) return "There is no link there.";
    const km = this.rulerOf(link.name).kmAt(pointer.at);
    this.set({ link: link.name, km: Number(km.toFixed(link.km < 20 ? 3 : 1)) });
  }

  undo() {
    this.set({ link: "", km: "" });
  }

  update() {
    const link = this.map.links.get(this.get("link"));
    const help = document.getElementById(this.field("km").getAttribute("aria-describedby"));
    help.textContent = link ? `From ${link.ends[0]}: 0 to ${link.km.toLocaleString("en")}.` : "From the link's From end.";
  }

  lacking() {
    if (!this.map.links.size) return "There is no link yet. Draw one first.";
    if (!this.get("link") || !this.get("km")) return "Click a link where the hut is, or type the link and the km.";
    return this.get("name") ? "" : "Name the hut.";
  }

  request() {
    return ["hut", this.values("name", "link", "km")];
  }

  sketch() {
    const [link, km] = [this.map.links.get(this.get("link")), parseFloat(this.get("km"))];
    return { along: link?.line, sites: km >= 0 && km <= link?.km ? [this.rulerOf(link.name).placeAt(km)] : [] };
  }
}

export class SplitTool extends HutTool {
  point(pointer) {
    const hut = pointer.nearest("hut")?.item;
    if (hut) return this.set({ link: hut.link, at: hut.name, km: "" });
    const remark = super.point(pointer);
    if (!remark) this.set({ at: "" });
    return remark;
  }

  undo() {
    this.set({ link: "", at: "", km: "" });
  }

  update(typedIn) {
    if (typedIn === this.field("km")) this.set({ at: "" });
    if (typedIn === this.field("at")) this.set({ km: "" });
    if (this.#hut()) this.set({ link: this.#hut().link });
    this.field("name").placeholder = this.get("at");
    super.update();
  }

  #hut() {
    const marks = this.map.data.huts.filter((hut) => hut.name === this.get("at"));
    return marks.find((hut) => hut.link === this.get("link")) ?? (this.get("link") ? undefined : marks[0]);
  }

  lacking() {
    if (!this.map.links.size) return "There is no link yet. Draw one first.";
    if (!this.get("link") || !(this.get("km") || this.get("at"))) return "Click a hut, or any point of a link, to make it a node.";
    return this.get("name") || this.get("at") ? "" : "Name the new node.";
  }

  request() {
    return ["split", this.values("link", "at", "km", "name")];
  }

  sketch() {
    return this.get("at") ? { ...super.sketch(), sites: [this.#hut()?.at] } : super.sketch();
  }
}
