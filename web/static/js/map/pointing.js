// What a click, a tap or Enter on the map points at.

// In pixels. The arrow keys pan by less than twice the reach, so they can get to every mark.
export const KEY_STEP = 30;
const REACH = { mouse: 10, touch: 22, keyboard: 22 };
const HUT_SHARE = 0.55; // of the reach: the link between two huts must stay within reach too

export class Pointer {
  /** `by` is "mouse", "touch" or "keyboard". `under` is the mark that a mouse is right on, if any. */
  constructor(map, at, by, under) {
    Object.assign(this, { map, at, by, under });
  }

  /** The `kind` and `item` that the user means, where any mark would do. */
  meant() {
    if (this.by === "mouse") return this.under;
    return (this.map.gapsCanBePicked && this.nearest("gap")) || this.nearest("node", "hut", "link");
  }

  /** The nearest mark within reach of the first of these kinds that has one. */
  nearest(...kinds) {
    for (const kind of kinds) {
      let [best, least] = [undefined, REACH[this.by] * (kind === "hut" ? HUT_SHARE : 1)];
      for (const item of this.map.data[`${kind}s`]) {
        const pixels = this.#pixelsTo(kind === "link" ? item.line : [item.at, item.at]);
        if (pixels <= least && this.map.isShown(item)) [best, least] = [{ kind, item }, pixels];
      }
      if (best) return best;
    }
  }

  #pixelsTo(line) {
    const [here, ...corners] = [this.at, ...line].map((at) => this.map.leaflet.project(at));
    return corners.slice(1).reduce((least, far, n) => Math.min(least, L.LineUtil.pointToSegmentDistance(here, corners[n], far)), Infinity);
  }
}

/** Calls `onPoint(pointer)` for each click or tap, and for Enter, which points at the middle. */
export function listenForPointing(map, onPoint) {
  map.leaflet.on("click", ({ latlng, originalEvent: click }) => {
    if (click.detail > 1) return; // the rest of a double click
    const byTouch = click.pointerType === "touch" || matchMedia("(pointer: coarse)").matches;
    onPoint(new Pointer(map, latlng, byTouch ? "touch" : "mouse", map.markOf(click.target)));
  });
  // A browser may take the focus that a tap gives for the keyboard's, and so show the cross.
  map.container.addEventListener("pointerdown", () => map.container.classList.add("by-pointer"));
  map.container.addEventListener("blur", () => map.container.classList.remove("by-pointer"));
  map.container.addEventListener("keydown", (event) => {
    map.container.classList.remove("by-pointer");
    if (event.key !== "Enter" || event.target !== map.container) return;
    event.preventDefault();
    onPoint(new Pointer(map, map.leaflet.getCenter(), "keyboard"));
  });
}
