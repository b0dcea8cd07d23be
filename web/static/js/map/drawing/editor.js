// Drawing on a network's map: one tool at a time, a preview of what it holds, and Save.

import { asked, rememberArguments } from "../address.js";
import { link, notice } from "../elements.js";
import { highlight } from "../overlays.js";
import { failureNotice, fetchJson } from "../server.js";
import { Change } from "./change.js";
import { JoinTool } from "./join-tool.js";
import { LinkTool } from "./link-tool.js";
import { hintAt, refreshPage, showHint, showNetwork, showNews, showPreview } from "./panel.js";
import { HutTool, NodeTool, SplitTool } from "./site-tools.js";
import { Sketch } from "./sketch.js";
import { keepInPlace } from "./steady.js";

const TOOLS = new Map(Object.entries({ node: NodeTool, hut: HutTool, link: LinkTool, split: SplitTool, join: JoinTool }));
const PAUSE_MS = 300; // after the last key or click, before the preview is asked for
const CHANGED_MEANWHILE = "Someone has changed the network meanwhile. The map and the preview now show it as it is.";
const byId = (id) => document.getElementById(id);

export class Editor {
  #tools = new Map();
  #name = ""; // of the tool in use
  #asked; // the change whose preview is awaited
  #shown; // the change whose preview is on the screen
  #timer;
  #saving = false;

  constructor(card, map) {
    Object.assign(this, { card, map, sketch: new Sketch(map.leaflet) });
    for (const [name, Tool] of TOOLS) this.#tools.set(name, new Tool(byId(`tool-${name}`), map));
    this.#listen();
    showNetwork(map.data, (gap) => this.#join(gap));
    const address = asked();
    if (TOOLS.has(address.get("tool"))) this.#use(address.get("tool"), address);
    else this.#showTool();
    if (address.has("tool") || address.has("show")) card.scrollIntoView({ block: "nearest" });
  }

  get #tool() {
    return this.#tools.get(this.#name);
  }

  #listen() {
    const openItem = this.map.onPoint;
    this.map.gapsCanBePicked = true;
    this.map.onPoint = (pointer) => {
      if (this.#tool) this.#point(pointer);
      else if (pointer.meant()?.kind === "gap") this.#join(pointer.meant().item);
      else openItem(pointer);
    };
    for (const choice of this.card.querySelectorAll("[data-tool]")) {
      choice.disabled = false;
      choice.addEventListener("click", () => this.#use(choice.dataset.tool === this.#name ? "" : choice.dataset.tool));
    }
    this.card.addEventListener("input", (event) => this.#edited(event.target));
    this.card.addEventListener("submit", () => this.#save());
    byId("drawing-undo").addEventListener("click", () => this.#undo());
    byId("drawing-cancel").addEventListener("click", () => this.#cancel());
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  #onKey(event) {
    if (!this.#tool || !(this.card.contains(event.target) || event.target === document.body)) return;
    const isUndo = event.key === "Backspace" || (event.key === "z" && (event.ctrlKey || event.metaKey));
    if (event.key === "Escape") this.#cancel();
    else if (isUndo && !event.target.closest("input, textarea")) this.#undo();
    else return;
    event.preventDefault();
  }

  /** Takes up a tool, with its fields filled in from `values`. The name "" puts it down. */
  #use(name, values = []) {
    if (this.#saving) return;
    if (this.#tool?.form.contains(document.activeElement)) this.card.querySelector(`[data-tool="${this.#name}"]`).focus();
    this.#name = name;
    this.#tool?.reset();
    for (const [field, value] of values) {
      if (this.#fields().some((one) => one.name === field)) this.#tool.set({ [field]: value });
    }
    if (!values.size) this.map.messages.replaceChildren();
    highlight(this.map, {});
    showNews();
    this.#showTool();
    this.#update();
  }

  #showTool() {
    for (const choice of this.card.querySelectorAll("[data-tool]")) choice.ariaPressed = choice.dataset.tool === this.#name;
    for (const [name, { form }] of this.#tools) form.hidden = name !== this.#name;
    this.card.dataset.using = this.#name;
    byId("drawing-save").setAttribute("form", `tool-${this.#name}`);
    this.map.leaflet.doubleClickZoom[this.#tool ? "disable" : "enable"]();
  }

  #fields() {
    return [...(this.#tool?.form.elements ?? [])].filter((one) => one.name && one.type !== "radio");
  }

  #filledIn() {
    return this.#fields().filter((one) => one.value).map((one) => [one.name, one.value]);
  }

  #join(gap) {
    if (this.#saving) return;
    this.#use("join");
    this.#tool.take(gap);
    this.#edited();
    this.card.scrollIntoView({ block: "nearest" });
    byId("drawing-save").focus({ preventScroll: true }); // the list of gaps makes way for the form
  }

  #point(pointer) {
    if (this.#saving) return;
    const remark = this.#tool.point(pointer);
    if (remark) return showHint(`${remark} ${this.#tool.lacking()}`);
    this.#edited();
    // A phone's keyboard would cover the map, and by keyboard the next point needs the map's focus.
    if (pointer.by === "mouse" && ["node", "hut", "split"].includes(this.#name)) this.#tool.field("name").focus({ preventScroll: true });
  }

  #undo() {
    if (this.#saving) return;
    this.#tool.undo();
    this.#edited();
  }

  /** Drops what has been drawn or, if nothing has, puts the tool down. */
  #cancel() {
    const [name, wasDrawn] = [this.#name, this.#filledIn().length > 0];
    this.#use(wasDrawn ? name : "");
    if (!wasDrawn) this.card.querySelector(`[data-tool="${name}"]`).focus();
  }

  #edited(typedIn) {
    showNews();
    this.#update(typedIn);
  }

  /** Shows what the form now holds. Whatever was previewed before can no longer be stored. */
  #update(typedIn) {
    const tool = this.#tool;
    clearTimeout(this.#timer);
    this.#asked = undefined;
    this.#offer(undefined);
    tool?.update(typedIn);
    this.sketch.show(tool?.sketch());
    rememberArguments(new URLSearchParams(tool ? [["tool", this.#name], ...this.#filledIn()] : []));
    this.card.classList.toggle("begun", this.#filledIn().length > 0);
    byId("drawing-cancel").textContent = this.#filledIn().length ? "Cancel" : "Done";
    showHint(tool ? tool.lacking() || "Checking…" : "");
    if (tool && !tool.lacking()) this.#timer = setTimeout(() => this.#preview(), PAUSE_MS);
    else showPreview();
  }

  /** Lets Save store this change. Not `disabled`, which would take the focus from the button. */
  #offer(change) {
    this.#shown = change;
    byId("drawing-save").ariaDisabled = !change;
    byId("drawing-preview").classList.toggle("outdated", Boolean(this.#tool) && !change && !this.#asked);
  }

  async #preview() {
    const change = (this.#asked = new Change(this.card.dataset, ...this.#tool.request()));
    try {
      const answer = await change.preview();
      if (change !== this.#asked) return;
      if (answer.revision > this.map.data.revision) {
        await this.#reload();
        if (!byId("drawing-news").hasChildNodes()) showNews(notice("warn", CHANGED_MEANWHILE));
        return this.#update();
      }
      showPreview(answer);
      showHint(hintAt(answer));
      if (this.map.data.geographic) this.sketch.addNodes(answer.sites ?? []);
      this.#offer(answer.refusal ? undefined : change);
    } catch (error) {
      if (change !== this.#asked) return;
      showPreview();
      showHint("What you drew is kept.");
      showNews(failureNotice("There is no preview.", error, () => this.#edited()));
    }
  }

  async #save() {
    if (this.#saving || !this.#shown) return;
    const [change, form] = [this.#shown, this.#tool.form];
    const spot = this.#tool.sketch().sites.findLast(Boolean);
    this.#saving = true;
    showHint("Saving…");
    try {
      const { message, name, href } = await change.save();
      const news = [notice("good", message, link(`Open ${name}`, href))];
      await this.#reload(spot).catch((error) => news.push(failureNotice("The map does not show it yet.", error, () => location.reload())));
      this.#tool.reset();
      showNews(...news);
      this.#update();
      if (form.contains(document.activeElement)) this.map.container.focus({ preventScroll: true });
    } catch (error) {
      this.#notSaved(error);
    } finally {
      this.#saving = false;
    }
  }

  #notSaved(error) {
    if (error.status === 409) {
      showNews(notice("warn", "Not saved: the network changed after the preview. Check the new preview, and save again."));
      return this.#update();
    }
    showHint("What you drew is kept.");
    const outcome = error.status === 0 ? "It is not known whether this was saved. Trying again will not store it twice." : "Not saved.";
    showNews(failureNotice(outcome, error, () => this.#save()));
  }

  /** Draws the network as it now is, and leaves the view alone. `spot` is where a new node was drawn. */
  async #reload(spot) {
    const [fresh] = await Promise.all([fetchJson(this.map.container.dataset.source), refreshPage()]);
    keepInPlace(this.map.data, fresh, spot);
    this.map.messages.replaceChildren();
    this.map.show(fresh);
    showNetwork(fresh, (gap) => this.#join(gap));
    await this.map.showLand();
  }
}
