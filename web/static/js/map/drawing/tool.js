// What the map's tools share. A tool's form holds all that is drawn, so a click only fills in fields.

import { itemNamed } from "../asked-place.js";
import { Ruler } from "./along.js";

export const degrees = (value) => Number(value.toFixed(5));
export const nearestTurn = (lon, near) => lon + 360 * Math.round((near - lon) / 360);
export const isPlace = ([lat, lon]) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180;

/**
 * Each tool has these methods:
 * - `point(pointer)` takes a click, and returns a remark if it could not;
 * - `undo()` takes back the last point;
 * - `lacking()` says what to do next, until there is enough for a `request()`;
 * - `request()` gives the server's name for the change, and its values;
 * - `sketch()` gives what `Sketch` draws meanwhile.
 */
export class Tool {
  constructor(form, map) {
    Object.assign(this, { form, map });
  }

  field(name) {
    return this.form.elements.namedItem(name);
  }

  get(name) {
    return this.field(name).value.trim();
  }

  set(values) {
    for (const [name, value] of Object.entries(values)) this.field(name).value = value;
  }

  values(...names) {
    return Object.fromEntries(names.map((name) => [name, this.get(name)]));
  }

  reset() {
    this.form.reset();
  }

  /** Brings the form's other controls in line with what it holds, or with the one just typed in. */
  update() {}

  /** How the fields name a site. A hut that has a node's name needs its kind. */
  nameOf({ kind, item }) {
    return itemNamed(this.map, item.name)[0] === kind ? item.name : `${kind}:${item.name}`;
  }

  /** Where the site in a field is. Of a link, it is the point nearest to `near`. */
  placeOf(field, near) {
    const [kind, name] = itemNamed(this.map, this.get(field));
    if (kind !== "link") return this.map.placesOf(kind, name)[0];
    const ruler = this.rulerOf(name);
    return near && ruler?.placeAt(ruler.kmAt(near));
  }

  rulerOf(link) {
    return this.map.links.has(link) ? new Ruler(this.map.links.get(link), this.map.data.huts) : undefined;
  }

  /** Whether the sites in these fields are at real coordinates, so that a line gives a length. */
  arePlaced(...fields) {
    const guessed = fields.some((field) => this.map.data.unplaced.includes(itemNamed(this.map, this.get(field))[1]));
    return this.map.data.geographic && !guessed;
  }
}
