// What the panel beside the map says while one draws.

import { button, element, notice, suggest } from "../elements.js";

const MOST_GAPS = 20;
const byId = (id) => document.getElementById(id);

export function showNews(...notices) {
  byId("drawing-news").replaceChildren(...notices);
  notices[0]?.scrollIntoView({ block: "nearest" });
}

export function showHint(text) {
  byId("drawing-hint").textContent = text;
}

/** The panel may show only the start of a preview, so this says how much there is. */
export function hintAt({ changes, warnings, refusal }) {
  if (refusal) return "This cannot be stored. See why below.";
  const counted = (texts, noun) => (texts.length === 1 ? `the ${noun}` : `${texts.length} ${noun}s`);
  return `Check ${counted(changes, "change")}${warnings.length ? ` and ${counted(warnings, "warning")}` : ""} below, and save.`;
}

/** Shows what would be stored, or why nothing would. Without an answer, it shows nothing. */
export function showPreview({ changes = [], warnings = [], refusal = [] } = {}) {
  const list = element("ul");
  list.append(...changes.map((text) => element("li", text)));
  const stored = changes.length ? [element("h3", "What will be stored"), list] : [];
  byId("drawing-preview").replaceChildren(...refusal.map((text) => notice("bad", text)), ...stored, ...warnings.map((text) => notice("warn", text)));
}

/** Offers the network's names in the fields, and lists its gaps. `onGap(gap)` is for a chosen one. */
export function showNetwork({ nodes, huts, links, gaps, pieces }, onGap) {
  const names = (marks) => marks.map((mark) => mark.name);
  suggest("node-names", names(nodes));
  suggest("hut-names", names(huts));
  suggest("link-names", names(links));
  const list = element("ul");
  for (const gap of gaps.slice(0, MOST_GAPS)) {
    const entry = element("li");
    entry.append(button(gap.name, "", () => onGap(gap)), element("small", gap.about));
    list.append(entry);
  }
  const advice = gaps.length ? "Choose a gap to join it. The shortest come first." : "Join a node of one piece to a node of another.";
  const about = [element("h3", `In ${pieces.toLocaleString("en")} pieces`), element("p", advice, "muted"), list];
  byId("gaps").replaceChildren(...(pieces > 1 ? about : []));
  byId("no-nodes").hidden = nodes.length > 0;
}

/** The page around the map counts nodes and km too. If it cannot be read, the map says why. */
export async function refreshPage() {
  const response = await fetch(location.pathname).catch(() => null);
  const html = response?.ok && (await response.text().catch(() => null));
  if (!html) return;
  const fresh = new DOMParser().parseFromString(html, "text/html");
  for (const selector of [".tabs .tally", "[data-follows-map]"]) {
    const parts = fresh.querySelectorAll(selector);
    document.querySelectorAll(selector).forEach((part, n) => parts[n] && part.replaceChildren(...parts[n].childNodes));
  }
}
