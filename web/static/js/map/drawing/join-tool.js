// The tool that closes a gap, by merging two nodes or by a link.

import { gapBetween, itemNamed, zoomToGap } from "../asked-place.js";
import { Tool } from "./tool.js";

const ONE_SITE_KM = 0.5; // two nodes nearer than this are likely one site, drawn twice

export class JoinTool extends Tool {
  point(pointer) {
    const isFirst = !this.get("node") || this.get("to");
    const gap = isFirst && pointer.nearest("gap")?.item;
    if (gap) return this.take(gap);
    const found = isFirst ? pointer.nearest("node") : pointer.nearest("node", "link");
    if (!found) return isFirst ? "There is no gap or node there." : "There is no node or link there.";
    if (isFirst) return this.set({ node: found.item.name, to: "" });
    if (found.kind === "node" && found.item.name === this.get("node")) return "That is the first node.";
    this.set({ to: found.kind === "link" ? `link:${found.item.name}` : found.item.name });
  }

  take(gap) {
    this.reset();
    this.set({ node: gap.node, to: gap.kind === "link" ? `link:${gap.other}` : gap.other });
    zoomToGap(this.map, gap);
  }

  undo() {
    this.set(this.get("to") ? { to: "" } : { node: "" });
  }

  #other() {
    return itemNamed(this.map, this.get("to"));
  }

  /** Until the user chooses, only the two nodes of a very short gap are merged. */
  #way() {
    if (this.#other()[0] !== "node") return "link";
    if (["link", "merge", "keep"].includes(this.get("by"))) return this.get("by");
    return gapBetween(this.map, this.get("node"), this.get("to"))?.km <= ONE_SITE_KM ? "merge" : "link";
  }

  reset() {
    super.reset();
    this.set({ by: "" }); // a form's reset leaves a hidden field as it is
  }

  update(typedIn) {
    if (typedIn?.type === "radio") this.set({ by: typedIn.value });
    const [kind, other] = this.#other();
    const [first, second] = [this.get("node") || "the node", other || "the other"];
    const words = { link: kind === "link" ? `A link, to a new node on ${other}` : "A link between them", merge: `Merging ${first} into ${second}`, keep: `Merging ${second} into ${first}` };
    for (const choice of this.form.querySelectorAll("[data-way]")) {
      const way = choice.dataset.way;
      choice.hidden = kind !== "node" && way !== "link";
      choice.querySelector("span").textContent = words[way];
      choice.querySelector("input").checked = way === this.#way();
    }
    this.form.querySelector("[data-for-link]").hidden = this.#way() !== "link";
    this.field("length_km").placeholder = this.arePlaced("node", "to") ? "As drawn" : "";
  }

  lacking() {
    if (!this.get("node")) return this.map.data.gaps.length ? "Click a gap's red ring, or the first of two nodes." : "Click the first of the two nodes.";
    if (!this.get("to")) return "Click the node, or the link, to join it to.";
    const needsLength = this.#way() === "link" && !this.arePlaced("node", "to") && !this.get("length_km");
    return needsLength ? "Type the link's length, or choose to merge the nodes." : "";
  }

  request() {
    const [node, other] = [this.get("node"), this.#other()[1]];
    if (this.#way() === "merge") return ["merge", { node, into: other }];
    if (this.#way() === "keep") return ["merge", { node: other, into: node }];
    return ["link", { source: node, target: this.get("to"), ...this.values("name", "length_km", "hut_spacing_km") }];
  }

  sketch() {
    const start = this.placeOf("node");
    const sites = [start, this.placeOf("to", start)];
    return { line: sites.filter(Boolean), sites };
  }
}
