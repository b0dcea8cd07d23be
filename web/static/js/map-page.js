// Starts the map that a page holds.

import { showAskedPlace } from "./map/asked-place.js";
import { Editor } from "./map/drawing/editor.js";
import { FailurePanel } from "./map/failure-panel.js";
import { NetworkMap } from "./map/network-map.js";
import { highlight } from "./map/overlays.js";
import { failureNotice, fetchJson } from "./map/server.js";
import { stepThroughYears } from "./map/years.js";

const byId = (id) => document.getElementById(id);
const [container, messages] = [byId("map"), byId("map-messages")];

function openItem(pointer) {
  const href = pointer.meant()?.item.href;
  if (href) location.assign(href);
}

async function start() {
  const data = await fetchJson(container.dataset.source);
  messages.replaceChildren();
  const map = new NetworkMap(container, messages, data);
  map.onPoint = openItem;
  if (container.dataset.focus) map.zoomTo(highlight(map, JSON.parse(container.dataset.focus)));
  if ("followsAddress" in container.dataset) showAskedPlace(map);
  map.keepView();
  if (byId("panel")) new FailurePanel(byId("panel"), map);
  if (byId("drawing")) new Editor(byId("drawing"), map);
  if (data.years) stepThroughYears(byId("years"), map);
  for (const box of document.querySelectorAll("[data-hides]")) {
    box.addEventListener("change", () => container.classList.toggle(box.dataset.hides, !box.checked));
  }
  await map.showLand();
  container.dataset.ready = "";
}

function tryToStart() {
  start().catch((error) => messages.replaceChildren(failureNotice("The map was not loaded.", error, tryToStart)));
}

// Until the map is there, a panel's form would only load the page again.
for (const form of document.querySelectorAll(".map-panel form")) form.addEventListener("submit", (event) => event.preventDefault());
tryToStart();
