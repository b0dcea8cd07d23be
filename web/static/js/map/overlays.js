// What is drawn over a map: routes, failures, and a plan's year. What the map lacks is left out.

import { fiber, site } from "./marks.js";

const placesOf = (map, items) => items.flatMap(([kind, name]) => map.placesOf(kind, name));
const linesOf = (map, names) => [...new Set(names)].map((name) => map.lineOf(name)).filter((line) => line.length);

/**
 * Draws paths of link names over a faded map, and returns their points.
 * `partner`, `shared`, `way` and `rings` are of an audit's finding. `guesses` are straight lines,
 * each given as the names of two nodes.
 */
export function highlight(map, { working = [], backup = [], exposed = [], sites = [], regenerators = [], partner = [], shared = [], way = [], rings = [], guesses = [] }) {
  map.routes.clearLayers();
  map.container.classList.toggle("highlighting", working.length + backup.length + guesses.length > 0);
  map.container.classList.toggle("regenerating", map.data.regenerates_by_path);
  const guessedEnds = guesses.map((ends) => ends.map((name) => ["node", name]));
  const paths = [
    [shared, "in-common", 15], [backup, "backup", 4.5], [working, "working", 4.5],
    [partner, "partner", 4.5], [exposed, "bare", 4.5], [way, "way", 3.5],
  ];
  map.sayWhatIsMissing([...paths.flatMap(([names]) => names.map((name) => ["link", name])), ...guessedEnds.flat(), ...sites, ...rings]);
  const points = [];
  const drawLine = (line, style, weight) => {
    fiber(line, style, weight, { pane: "routes" }).addTo(map.routes);
    for (const point of line) points.push(point);
  };
  for (const [names, style, weight] of paths) {
    for (const line of linesOf(map, names)) drawLine(line, style, weight);
  }
  for (const ends of guessedEnds) {
    const line = ends.map((end) => map.placesOf(...end)[0]);
    if (line.every(Boolean)) drawLine(line, "way", 4.5);
  }
  for (const at of placesOf(map, sites)) {
    site(at, "node", 10, { pane: "routes", interactive: false }).addTo(map.routes);
    points.push(at);
  }
  for (const at of placesOf(map, rings)) {
    site(at, "ring", 12, { pane: "crosses", interactive: false, className: "site ring own" }).addTo(map.routes);
  }
  for (const [kind, name, role] of regenerators) {
    const shape = role === "working" ? "regenerator" : "standby";
    for (const at of map.placesOf(kind, name)) {
      site(at, shape, 7, { pane: "crosses", interactive: false, className: `site ${shape} own` }).addTo(map.routes);
    }
  }
  return points;
}

/** Draws one of a plan's `years`. All its years share one scale, so that growth shows. */
export function showYear(map, year) {
  map.routes.clearLayers();
  const largest = (key, of) => map.data.years.flatMap((one) => one[of]).reduce((top, one) => Math.max(top, one[key]), 1);
  const [mostLoad, mostCost] = [largest("load", "links"), largest("cost", "sites")];
  const drawn = { pane: "routes", interactive: false };
  for (const { name, load, change } of year.links) {
    for (const line of linesOf(map, [name])) fiber(line, `year ${change}`, 2 + (8 * load) / mostLoad, drawn).addTo(map.routes);
  }
  for (const { kind, name, cost } of year.sites) {
    const radius = (kind === "node" ? 7 : 3) + 15 * Math.sqrt(cost / mostCost);
    for (const at of map.placesOf(kind, name)) site(at, "bought", radius, drawn).addTo(map.routes);
  }
  for (const at of year.shortages.flatMap(({ kind, name }) => map.placesOf(kind, name))) {
    site(at, "ring", 11, { ...drawn, pane: "crosses" }).addTo(map.routes);
  }
  map.notes = [...year.links, ...year.sites, ...year.shortages];
}

/** Crosses out what was failed, and dashes the links that are down because of it. */
export function showFailures(map, failed) {
  map.failures.clearLayers();
  for (const line of linesOf(map, failed.flatMap((one) => one.links))) {
    for (const [style, weight] of [["erased", 12], ["failed", 6]]) fiber(line, style, weight, { pane: "down" }).addTo(map.failures);
  }
  for (const at of failed.flatMap(({ kind, name }) => map.placesOf(kind, name))) {
    for (const className of ["site cross halo", "site cross"]) {
      site(at, "cross", 7, { pane: "crosses", interactive: false, className }).addTo(map.failures);
    }
  }
}
