// Starts the map that a page holds.

import { FailurePanel } from "./panel.js";
import { NetworkMap, element, fetchJson } from "./map.js";
import { stepThroughYears } from "./years.js";

const container = document.getElementById("map");
const aside = document.getElementById("panel");

async function start() {
  const data = await fetchJson(container.dataset.source);
  if (!data.nodes.length) throw new Error("There are no nodes to draw yet.");
  let panel;
  const map = new NetworkMap(container, data, (kind, item) => {
    if (panel) panel.toggle(`${kind}:${item.name}`);
    else if (item.href) location.assign(item.href);
  });
  if (aside) panel = new FailurePanel(aside, map);
  if (data.years) stepThroughYears(document.getElementById("years"), map);
  if (container.dataset.focus) map.focus(JSON.parse(container.dataset.focus));
  for (const box of document.querySelectorAll("[data-hides]")) {
    box.addEventListener("change", () => container.classList.toggle(box.dataset.hides, !box.checked));
  }
  if (data.geographic) await map.drawLand(container.dataset.land);
  container.dataset.ready = "";
}

start().catch((error) => container.append(element("p", error.message, "empty")));
