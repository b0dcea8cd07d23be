// Beside a design's map: fail things, see what is restored and lost, and follow one demand.
// The address holds the state, so it can be shared.

import { asked, rememberArguments } from "./address.js";
import { button, element, link, notice, suggest } from "./elements.js";
import { highlight, showFailures } from "./overlays.js";
import { failureNotice, fetchJson } from "./server.js";

const MOST_LISTED = 60;
const NOT_DONE = { routes: "The demand cannot be shown.", outcome: "That failure was not tried." };
const byId = (id) => document.getElementById(id);

export class FailurePanel {
  #asked = { outcome: 0, routes: 0 };

  constructor(aside, map) {
    const { data } = map;
    const address = asked();
    Object.assign(this, { urls: aside.dataset, map, failed: address.getAll("fail"), demand: address.get("demand") ?? "" });
    suggest("demands", data.demands);
    suggest("failable", [...[data.links, data.nodes, data.huts].flat().map((one) => one.name), ...data.srlgs]);
    map.onPoint = (pointer) => {
      const { kind, item } = pointer.meant() ?? {};
      if (item) this.toggle(`${kind}:${item.name}`);
    };
    byId("demand-form").addEventListener("submit", () => this.showDemand(byId("demand").value));
    byId("fail-form").addEventListener("submit", (event) => {
      this.#fail([...this.failed, byId("fail").value]);
      event.target.reset();
    });
    this.showDemand(this.demand);
    this.#fail(this.failed);
  }

  toggle(name) {
    const others = this.failed.filter((one) => one !== name);
    this.#fail(others.length < this.failed.length ? others : [...others, name]);
  }

  async showDemand(name) {
    byId("demand").value = name;
    const url = name && `${this.urls.routes}?${new URLSearchParams({ demand: name })}`;
    await this.#ask("routes", url, () => this.showDemand(name), (routes) => {
      this.demand = name;
      highlight(this.map, routes ?? {});
      if (!routes) return [];
      const actions = element("div", "", "row");
      actions.append(button("Hide", "button small", () => this.showDemand("")), link("Open the demand", routes.href));
      return [element("p", routes.about.join("\n"), "lines"), actions];
    });
  }

  async #fail(names) {
    const query = new URLSearchParams(names.map((name) => ["fail", name]));
    const before = this.failed;
    this.failed = names;
    const accepted = await this.#ask("outcome", names.length && `/api${this.urls.whatif}?${query}`, () => this.#fail(names), (result) => {
      this.#showFailed(result?.failed ?? []);
      if (result) return this.#outcome(result, `${this.urls.whatif}?${query}`);
      return [element("p", "Click links, nodes or huts on the map to fail them, and again to mend them.", "muted")];
    });
    if (!accepted) this.failed = before === names ? [] : before;
  }

  /** Fills a region from the server's answer, unless a later question has overtaken it. */
  async #ask(region, url, retry, render) {
    const turn = ++this.#asked[region];
    try {
      const answer = url ? await fetchJson(url) : null;
      if (turn !== this.#asked[region]) return true;
      byId(region).replaceChildren(...render(answer));
      this.#remember();
      return true;
    } catch (error) {
      if (turn !== this.#asked[region]) return true;
      byId(region).querySelector(".notice.bad")?.remove();
      byId(region).prepend(failureNotice(NOT_DONE[region], error, retry));
      return false;
    }
  }

  #showFailed(failed) {
    this.failed = failed.map(({ kind, name }) => `${kind}:${name}`);
    showFailures(this.map, failed);
    const chips = failed.map(({ kind, name }) => {
      const chip = button(`${kind} ${name} ×`, "button small danger", () => {
        byId("fail").focus();
        this.toggle(`${kind}:${name}`);
      });
      chip.setAttribute("aria-label", `Mend ${kind} ${name}`);
      return chip;
    });
    if (chips.length > 1) chips.push(button("Mend all", "button small", () => this.#fail([])));
    byId("failed").replaceChildren(...chips);
  }

  #outcome(result, page) {
    const tally = element("div", "", "row");
    for (const [fate, tone] of [["lost", "bad"], ["restored", "good"], ["unaffected", ""], ["exposed", "warn"]]) {
      tally.append(element("span", `${result[fate].length} ${fate}`, `badge ${result[fate].length ? tone : ""}`));
    }
    if (result.unknown?.length) tally.append(element("span", `${result.unknown.length} unknown`, "badge warn"));
    const list = element("ul");
    const hit = ["lost", "restored", "unknown"].flatMap((fate) => result.demands.filter((one) => one.status === fate));
    for (const { name, status, reason } of hit.slice(0, MOST_LISTED)) {
      const entry = element("li");
      entry.append(button(name, "", () => this.showDemand(name)), ` ${status}`, element("small", reason));
      list.append(entry);
    }
    const idle = result.demands.filter((one) => one.status === "unaffected" && one.exposed_to.length);
    for (const { name, exposed_to, exposed_because } of idle.slice(0, Math.max(0, MOST_LISTED - hit.length))) {
      const entry = element("li");
      const cuts = exposed_to.slice(0, 5).join(", ") + (exposed_to.length > 5 ? " or others" : "");
      entry.append(button(name, "", () => this.showDemand(name)), " exposed", element("small", `A cut of ${cuts} would now lose it: ${exposed_because}.`));
      list.append(entry);
    }
    const notes = result.failed.filter((one) => one.note).map((one) => notice("", one.note));
    return [...notes, tally, link("All demands, as a table", page), list];
  }

  #remember() {
    const query = new URLSearchParams(this.failed.map((name) => ["fail", name]));
    if (this.demand) query.set("demand", this.demand);
    rememberArguments(query);
  }
}
