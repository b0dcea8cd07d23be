// Beside a design's map: fail things, see what is restored and lost, and follow one demand.
// The address holds the state, so it can be shared.

import { element, fetchJson } from "./map.js";

const MOST_LISTED = 60;
const byId = (id) => document.getElementById(id);

function button(text, className, onClick) {
  const made = element("button", text, className);
  made.addEventListener("click", onClick);
  return made;
}

function link(text, href) {
  return Object.assign(element("a", text), { href });
}

function offer(listId, names) {
  for (const name of names) byId(listId).append(new Option("", name));
}

export class FailurePanel {
  #asked = { outcome: 0, routes: 0 };

  constructor(aside, map) {
    const { data } = map;
    const address = new URLSearchParams(location.search);
    Object.assign(this, { urls: aside.dataset, map, failed: address.getAll("fail"), demand: "" });
    offer("demands", data.demands);
    offer("failable", new Set([...[data.links, data.nodes, data.huts].flat().map((one) => one.name), ...data.srlgs]));
    byId("demand-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.showDemand(byId("demand").value);
    });
    byId("fail-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#fail([...this.failed, byId("fail").value]);
      event.target.reset();
    });
    this.showDemand(address.get("demand") ?? "");
    this.#fail(this.failed);
  }

  toggle(name) {
    const others = this.failed.filter((one) => one !== name);
    this.#fail(others.length < this.failed.length ? others : [...others, name]);
  }

  async showDemand(name) {
    byId("demand").value = name;
    const url = name && `${this.urls.routes}?${new URLSearchParams({ demand: name })}`;
    await this.#ask("routes", url, (routes) => {
      this.demand = name;
      this.map.highlight(routes ?? {});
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
    const accepted = await this.#ask("outcome", names.length && `/api${this.urls.whatif}?${query}`, (result) => {
      this.#showFailed(result?.failed ?? []);
      if (result) return this.#outcome(result, `${this.urls.whatif}?${query}`);
      return [element("p", "Click links, nodes or huts on the map to fail them, and again to mend them.", "muted")];
    });
    if (!accepted) this.failed = before === names ? [] : before;
  }

  /** Fills a region from the server's answer, unless a later question has overtaken it. */
  async #ask(region, url, render) {
    const turn = ++this.#asked[region];
    try {
      const answer = url ? await fetchJson(url) : null;
      if (turn !== this.#asked[region]) return true;
      byId(region).replaceChildren(...render(answer));
      this.#remember();
      return true;
    } catch (error) {
      if (turn !== this.#asked[region]) return true;
      byId(region).querySelector(".notice")?.remove();
      byId(region).prepend(element("p", error.message, "notice bad"));
      return false;
    }
  }

  #showFailed(failed) {
    this.failed = failed.map(({ kind, name }) => `${kind}:${name}`);
    this.map.showFailures(failed.map(({ kind, name }) => [kind, name]), failed.flatMap((one) => one.links));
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
    return [tally, link("All demands, as a table", page), list];
  }

  #remember() {
    const query = new URLSearchParams(this.failed.map((name) => ["fail", name]));
    if (this.demand) query.set("demand", this.demand);
    history.replaceState(null, "", location.pathname + (query.size ? `?${query}` : ""));
  }
}
