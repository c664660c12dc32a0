// The layers that can be switched on over the relief: objects, stored observers and rasters.
import { address, crsOf, getImage, getJson, inTurn } from "./api.mjs";
import { element, factTable, isOutdated, make, makeInput, number } from "./page.mjs";
import { legendOf } from "./report.mjs";
import { toLatLng, toPlace } from "./scene.mjs";
import { Shapes } from "./shapes.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */
/** @typedef {import("./scene.mjs").Scene} Scene */
/** @typedef {import("./report.mjs").Report} Report */
/** @typedef {import("./shapes.mjs").Feature} Feature */
/**
 * @typedef {object} Picture
 * @property {HTMLElement} image
 * @property {import("./api.mjs").Box} box
 * @property {any} summary
 * @property {Shapes} [shapes]
 */

/** By kind of layer. @type {Record<string, string>} */
const PANES = { grid: "rasters", points: "objects", vectors: "objects", viewsheds: "observers" };
const COLOURS = [
  "#6741d9",
  "#0b7285",
  "#c2255c",
  "#2b8a3e",
  "#7c4a12",
  "#1864ab",
  "#343a40",
  "#ae3ec9",
];
const MANY = 5000; // objects, of which the small ones are thinned
const THIN = 4; // pixels between those

class Overlay {
  /** @type {import("./query.mjs").Query<{json: Layer, note: string}>} */
  #about;
  /** @type {import("./query.mjs").Query<Picture>} */
  #picture;
  /** @type {Feature[] | null} */
  #observers = null;

  /** @param {Scene} scene @param {Layer} layer @param {string} colour */
  constructor(scene, layer, colour) {
    this.scene = scene;
    this.layer = layer;
    this.colour = colour;
    this.#about = scene.query();
    this.#picture = scene.query();
    this.show = scene.frame(layer.kind, PANES[layer.kind]);
  }

  /** Null until it is known, and for a layer that is empty. */
  get bounds() {
    const { bounds, extent } = this.#about.value?.json ?? {};
    const box = bounds ?? extent;
    return box?.every(Number.isFinite) ? box : null;
  }

  get shapes() {
    return this.#picture.value?.shapes;
  }

  /** @param {AbortSignal} signal */
  async #getObservers(signal) {
    const url = address(this.layer.name, "viewsheds", crsOf(this.layer));
    this.#observers ??= (await getJson(url, signal)).json.map(
      (/** @type {any} */ { id, x, y }) => ({
        id,
        geometry: { type: "Point", coordinates: [x, y] },
      }),
    );
    return { json: { features: this.#observers }, summary: {}, note: "" };
  }

  /**
   * @param {string} url with the view after a #
   * @param {AbortSignal} signal
   * @returns {Promise<Picture>}
   */
  async #ask(url, signal) {
    const { kind } = this.layer;
    if (kind === "grid") return inTurn(() => getImage(url, signal));
    const shapes = new Shapes(this.scene);
    const { json, summary } = await inTurn(() =>
      kind === "viewsheds" ? this.#getObservers(signal) : getJson(url, signal),
    );
    const { image, box } = await shapes.draw(json.features, this.colour, signal);
    return { image, box, summary, shapes };
  }

  #question() {
    const { scene, layer, bounds } = this;
    const view = `#${scene.map.getBounds().toBBoxString()}`;
    if (bounds && layer.kind === "viewsheds") return view;
    const bbox = bounds && scene.boxInView(bounds)?.join();
    if (!bbox) return "";
    const size = scene.pixelSize;
    const thin = (layer.objects ?? layer.points ?? 0) > MANY ? THIN * size : "";
    const detail = layer.kind === "grid" ? { resolution: 2 * size, format: "overlay" } : { thin };
    return address(layer.name, "window", { bbox, ...detail, ...crsOf(layer) }) + view;
  }

  /** @param {boolean} isOn @param {Report} report */
  draw(isOn, report) {
    const { name } = this.layer;
    report.note(this.#about.want(isOn ? address(name, "", crsOf(this.layer)) : "", getJson)?.note);
    const picture = this.#picture.want(this.#question(), (...given) => this.#ask(...given));
    const tooMuch = `“${name}” has too much in view. Zoom in.`;
    report.follow(this.#about);
    // The view may meet the layer's box on the map, and yet miss the layer.
    if (this.#picture.error?.cause !== "outside" || this.#picture.isBusy)
      report.follow(this.#picture, { limit: tooMuch, time: tooMuch });
    this.show(picture);
    if (!isOn) this.#observers = null;
    if (!picture) return;
    const { legend, objects, left_out: left } = picture.summary;
    const label = left
      ? `${name}: ${number(objects)} of ${number(objects + left)} at this zoom`
      : name;
    report.legends.push(
      legend ? legendOf(`${name}: `, legend) : { entries: [{ colour: this.colour, label }] },
    );
  }
}

export class Overlays {
  /** @type {Overlay[]} */
  #all;
  /** @type {{overlay: Overlay, popup: L.Popup} | null} */
  #picked = null;

  /** @param {Scene} scene @param {Layer[]} layers @param {(place: number[]) => void} placeEye */
  constructor(scene, layers, placeEye) {
    this.scene = scene;
    this.placeEye = placeEye;
    const coloured = layers.filter(({ kind }) => kind in PANES && kind !== "grid");
    this.#all = layers
      .filter(
        ({ name, kind, crs }) =>
          kind in PANES && !crs === !scene.layer.crs && name !== scene.layer.name,
      )
      .map((layer) => new Overlay(scene, layer, COLOURS[coloured.indexOf(layer) % COLOURS.length]));
    isOutdated(element("overlays"), null);
  }

  /** What lies at a point of the screen. Observers go first. @param {L.Point} point */
  find(point) {
    const at = this.scene.map.containerPointToLatLng(point);
    const hits = this.#all.flatMap((overlay) => {
      const shape = overlay.shapes?.find(at);
      return shape
        ? [{ ...shape, overlay, at, isObserver: overlay.layer.kind === "viewsheds" }]
        : [];
    });
    return hits.sort((a, b) => +b.isObserver - +a.isObserver || a.distance - b.distance).at(0);
  }

  /** Shows what lies there, and tells whether anything does. @param {L.Point} point */
  pick(point) {
    const hit = this.find(point);
    if (!hit) return false;
    const { scene } = this;
    const {
      overlay,
      feature,
      position: [x, y, z],
    } = hit;
    if (hit.isObserver) {
      scene.store.set({ eyes: [], viewsheds: overlay.layer.name, id: `${feature.id}` });
      return true;
    }
    const isPoint = hit.pixels.length === 2;
    const at = isPoint ? toLatLng([scene.near(x), y]) : hit.at;
    const height = isPoint && z !== undefined ? `${number(z, 2)} m` : null;
    const facts = factTable([
      ["elevation", height],
      ...Object.entries(feature.properties),
      ["id", feature.id],
    ]);
    const look = make("button", {}, "Look from here");
    const content = make("div", {}, make("strong", {}, overlay.layer.name), facts, look);
    const { paddingTopLeft: before, paddingBottomRight: after } = scene.padding;
    const popup = L.popup({
      autoPanPaddingTopLeft: before,
      autoPanPaddingBottomRight: after,
      maxHeight: Math.max(innerHeight - before.y - after.y - 70, 60),
      maxWidth: Math.min(innerWidth - before.x - 70, 300),
    });
    look.onclick = () => {
      popup.remove();
      this.placeEye(toPlace(at));
    };
    this.#picked = { overlay, popup: popup.setLatLng(at).setContent(content).openOn(scene.map) };
    return true;
  }

  /** @param {string} name */
  #row(name) {
    const { store } = this.scene;
    const box = makeInput({ type: "checkbox", value: name });
    const go = make("button", { ariaLabel: `Go to ${name}` }, "Go to");
    box.onchange = () => {
      const others = store.state.shown.filter((other) => other !== name);
      store.set({ shown: box.checked ? [...others, name] : others });
    };
    go.onclick = () => {
      const bounds = this.#named(name)?.bounds;
      if (bounds) this.scene.fit(this.scene.bounds(bounds));
    };
    return make("li", {}, make("label", {}, box, ` ${name}`), go);
  }

  /** @param {string} name */
  #named(name) {
    return this.#all.find(({ layer }) => layer.name === name);
  }

  /** @param {import("./state.mjs").State} state @param {Report} report */
  draw({ shown, layer }, report) {
    for (const overlay of this.#all) overlay.draw(shown.includes(overlay.layer.name), report);
    const unknown = shown.filter((name) => !this.#named(name) && name !== layer);
    for (const name of unknown) report.problem(`There is no layer “${name}” to show on this map.`);
    const names = [...this.#all.map(({ layer }) => layer.name), ...unknown];
    const list = element("overlays");
    if (isOutdated(list, names)) list.replaceChildren(...names.map((name) => this.#row(name)));
    list.querySelectorAll("input").forEach((box) => (box.checked = shown.includes(box.value)));
    list
      .querySelectorAll("button")
      .forEach((go, i) => (go.hidden = !this.#named(names[i])?.bounds));
    if (this.#picked && !shown.includes(this.#picked.overlay.layer.name))
      this.#picked.popup.remove();
  }
}
