// Draws the links, gaps and sites of a network, with a design's loads if it has them.

import { fiber, site } from "./marks.js";

// In the order of drawing: what matters most lies on top.
const RADII = { hut: 2.2, unused: 2.2, passed: 2.4, amplifier: 4, splice: 4.5, standby: 4.5, regenerator: 4.5, node: 5, terminal: 6.5 };

/** `addPickable(shape, kind, item)` adds a shape that can be pointed at. The rest go to `layer`. */
export function drawInventory(data, layer, addPickable) {
  drawLinks(data, layer, addPickable);
  for (const gap of data.gaps) {
    fiber(gap.line, "failed", 2.5, { pane: "down" }).addTo(layer);
    addPickable(site(gap.at, "gap", 11, { pane: "down" }), "gap", gap); // its line may be too short to see
  }
  drawSites(data, layer, addPickable);
}

function drawLinks({ links, designed }, layer, addPickable) {
  const most = links.reduce((top, link) => Math.max(top, link.working + link.spare), 1);
  const width = (load) => 1.2 + ((links.length > 150 ? 6 : 9) * load) / most;
  const pane = { pane: "fiber" };
  for (const link of links.filter((one) => one.risk)) {
    fiber(link.line, `halo ${link.risk}`, width(link.working + link.spare) + 9, pane).addTo(layer);
  }
  for (const link of links.filter((one) => one.spare)) {
    fiber(link.line, "spare", width(link.working + link.spare) + 1, pane).addTo(layer);
  }
  for (const link of links) {
    const dark = designed && !link.working && !link.spare;
    if (dark || !designed) fiber(link.line, dark ? "dark" : "", 2, pane).addTo(layer);
    else if (link.working) fiber(link.line, link.risk === "exposed" ? "exposed" : "", width(link.working), pane).addTo(layer);
  }
  for (const link of links) addPickable(L.polyline(link.line, { className: "reach", weight: 14, ...pane }), "link", link);
}

function drawSites({ nodes, huts, rings }, layer, addPickable) {
  for (const { at } of rings) site(at, "ring", 11, { pane: "sites", interactive: false }).addTo(layer);
  for (const [role, radius] of Object.entries(RADII)) {
    for (const [kind, all] of [["hut", huts], ["node", nodes]]) {
      const sites = all.filter((one) => one.role === role);
      const size = kind === "node" && radius > 4 && sites.length > 100 ? 0.75 * radius : radius;
      for (const one of sites) addPickable(site(one.at, role, size, { pane: "sites" }), kind, one);
    }
  }
}
