// Opens a network's map on the place or gap that its address names.

import { asked } from "./address.js";
import { highlight } from "./overlays.js";

const KINDS = ["node", "hut", "link"];

/** The kind and name that a text such as "Paris" or "link:L01" stands for. A bare name is a site's. */
export function itemNamed(map, text) {
  const [prefix, ...rest] = text.split(":");
  const site = ["node", "hut"].find((kind) => map.placesOf(kind, text).length);
  if (site) return [site, text];
  return KINDS.includes(prefix) && rest.length ? [prefix, rest.join(":")] : ["node", text];
}

/** The gap that Check finds between a node and what `other` names, if there is one. */
export function gapBetween(map, node, other) {
  const [kind, name] = itemNamed(map, other);
  return map.data.gaps.find((gap) => gap.node === node && gap.kind === kind && gap.other === name);
}

/** With as much again around it, so that one sees which lines end there. */
export function zoomToGap(map, gap) {
  map.fit(L.latLngBounds(gap.line).pad(1), 17);
}

export function showAskedPlace(map) {
  const address = asked();
  const gap = gapBetween(map, address.get("node"), address.get("to") ?? "");
  if (gap) return zoomToGap(map, gap);
  const items = ["show", "node", "from", "to"].flatMap((key) => address.getAll(key)).filter(Boolean).map((text) => itemNamed(map, text));
  if (address.get("link")) items.push(["link", address.get("link")]);
  if (address.has("show")) {
    const links = items.filter(([kind]) => kind === "link").map(([, name]) => name);
    highlight(map, { working: links, rings: items.filter(([kind]) => kind !== "link") });
  } else {
    map.sayWhatIsMissing(items);
  }
  map.zoomTo(items.flatMap(([kind, name]) => (kind === "link" ? map.lineOf(name) : map.placesOf(kind, name))));
}
