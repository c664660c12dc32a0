// The map of one surface: its view, its gestures, and what the parts that draw on it share.
import { address, crsOf, getJson } from "./api.mjs";
import { element, number } from "./page.mjs";
import { Query } from "./query.mjs";
import { explain } from "./report.mjs";

/** @typedef {import("./api.mjs").Box} Box */
/** @typedef {import("./state.mjs").Place} Place */
/** @typedef {import("./state.mjs").State} State */
/** @typedef {import("./report.mjs").Report} Report */
/** @typedef {import("./api.mjs").Layer & {bounds: Box, finestZoom: number}} Surface */

const PANES = { rasters: 350, objects: 420, observers: 430, line: 440 };
const OPTIONS = {
  zoomControl: false,
  attributionControl: false,
  doubleClickZoom: false,
  boxZoom: false,
  fadeAnimation: false,
};

/** @param {Place} place */
export const toLatLng = ([x, y]) => L.latLng(y, x);
/** @param {L.LatLng} at */
export const toPlace = (at) => [at.lng, at.lat];
/** @param {Box} box */
const toBounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

/** @param {Box} box in degrees */
const isAllRound = (box) => box[2] - box[0] >= 358;

/** @param {string} name @param {AbortSignal} signal @returns {Promise<Surface>} */
export async function getSurface(name, signal) {
  const { json: layer } = await getJson(address(name), signal);
  if (!layer.crs) return { ...layer, bounds: layer.extent, finestZoom: 5 };
  const [{ json: placed }, { json: tiles }] = await Promise.all([
    getJson(address(name, "", crsOf(layer)), signal),
    getJson(address(name, "tiles/hillshade/layer.json"), signal),
  ]);
  // The tiles' bounds are the whole world's for a layer that crosses 180 degrees.
  const crosses = tiles.bounds[2] - tiles.bounds[0] >= 360 && !isAllRound(placed.bounds);
  return { ...layer, bounds: crosses ? placed.bounds : tiles.bounds, finestZoom: tiles.maxzoom };
}

export class Scene {
  /** @type {Query<any>[]} */
  #queries = [];
  #closing = new AbortController();
  /** The centre and zoom that the map and the state last agreed on. */
  #view = "";
  /** @type {L.LatLng | null} */
  #pointer = null;
  /** @type {Query<{json: {x: number, y: number, elevation: number | null}}>} */
  #elevation;

  /** @param {import("./state.mjs").Store} store @param {Surface} layer */
  constructor(store, layer) {
    this.store = store;
    this.layer = layer;
    const plane = layer.crs ? {} : { crs: L.CRS.Simple, minZoom: -16 };
    const maxZoom = layer.finestZoom + 3;
    const map = (this.map = L.map(element("map"), { ...OPTIONS, ...plane, maxZoom }));
    for (const [name, level] of Object.entries(PANES))
      map.createPane(name).style.zIndex = `${level}`;
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    this.#elevation = this.query(true);
    map.on("moveend", () => this.#tellView());
    map.on("mousemove mouseout", (event) => {
      const { type, latlng } = /** @type {L.LeafletMouseEvent} */ (event);
      this.#pointer = type === "mouseout" ? null : latlng;
      store.changed();
    });
  }

  close() {
    this.#closing.abort();
    this.#queries.forEach((query) => query.cancel());
    this.map.off("moveend").remove();
    element("pointer").hidden = true;
  }

  /** A query that ends with the scene. @param {boolean} [isPatient] @returns {Query<any>} */
  query(isPatient) {
    this.#queries.push(new Query(this.store, isPatient));
    return this.#queries[this.#queries.length - 1];
  }

  retry() {
    this.#queries.forEach((query) => query.retry());
    this.map.fire("retry");
  }

  /**
   * Listens on the map's element, for as long as the scene lasts.
   * @template {keyof HTMLElementEventMap} K
   * @param {K} type
   * @param {(event: HTMLElementEventMap[K]) => void} listener
   */
  listen(type, listener) {
    const options = { signal: this.#closing.signal, capture: true };
    element("map").addEventListener(type, listener, options);
  }

  /**
   * The same longitude, on the copy of the world that is nearest to another.
   * @param {number} x
   * @param {number} other
   */
  near(x, other = this.map.getCenter().lng) {
    return this.layer.crs ? x - 360 * Math.round((x - other) / 360) : x;
  }

  /** Likewise for a box. @param {Box} box */
  bounds([west, south, east, north]) {
    const shift = this.near((west + east) / 2) - (west + east) / 2;
    return toBounds([west + shift, south, east + shift, north]);
  }

  /**
   * The part of the view that a box has, a little widened; null if there is none.
   * @param {Box} box
   */
  boxInView(box) {
    const [own, view] = [this.bounds(box).pad(0.01), this.map.getBounds().pad(0.1)];
    if (!own.intersects(view)) return null;
    // A window of a whole turn would start at the layer's own seam, and not in the view.
    const wraps = this.layer.crs && isAllRound(box);
    const pole = this.layer.crs ? 90 : Infinity;
    const west = Math.max(view.getWest(), wraps ? view.getCenter().lng - 175 : own.getWest());
    const east = Math.min(view.getEast(), wraps ? view.getCenter().lng + 175 : own.getEast());
    const south = Math.max(view.getSouth(), own.getSouth(), -pole);
    return [west, south, east, Math.min(view.getNorth(), own.getNorth(), pole)];
  }

  /** Metres, in the middle of the view. */
  get pixelSize() {
    const middle = this.map.getSize().divideBy(2);
    const [a, b] = [middle, middle.add([100, 0])].map((at) => this.map.containerPointToLatLng(at));
    return +(this.map.distance(a, b) / 100).toPrecision(2);
  }

  /** How far the panel and the profile reach into the map. */
  get padding() {
    const [panel, profile] = ["panel", "profile"].map((id) => element(id).getBoundingClientRect());
    const isAcross = panel.width > innerWidth / 2;
    return {
      paddingTopLeft: isAcross ? L.point(8, panel.bottom + 8) : L.point(panel.right + 8, 56),
      paddingBottomRight: L.point(8, profile.height + 24),
    };
  }

  /** Brings a place of the layer into view. @param {Place} place */
  reveal(place) {
    const at = toLatLng(place);
    const isOnLayer = this.bounds(this.layer.bounds).contains(at);
    if (isOnLayer && !this.map.getBounds().contains(at)) this.map.panTo(at);
  }

  /** @param {L.LatLngBounds} bounds */
  fit(bounds) {
    this.map.fitBounds(bounds, { ...this.padding, animate: false });
  }

  /**
   * A place on the map for one picture at a time.
   * @param {string} className
   * @param {string} pane
   */
  frame(className, pane = "overlayPane") {
    /** @type {L.SVGOverlay | null} */
    let shown = null;
    return (/** @type {{image: HTMLElement, box: Box} | null} */ picture) => {
      if (shown?.getElement() === picture?.image) return;
      shown?.remove();
      // Leaflet takes any element here, though its types do not say so.
      const image = /** @type {any} */ (picture?.image);
      shown = picture && L.svgOverlay(image, this.bounds(picture.box), { className, pane });
      shown?.addTo(this.map);
    };
  }

  #tellView() {
    const zoom = this.map.getZoom();
    const centre = toPlace(this.map.getCenter());
    // Leaflet snaps to whole pixels, which is no change of the view.
    const { centre: old, zoom: oldZoom } = this.store.state;
    const off =
      old && this.map.project(toLatLng(old)).distanceTo(this.map.project(toLatLng(centre)));
    const stays = off !== null && off < 1.5 && zoom === oldZoom;
    this.store.set(stays ? {} : { centre, zoom }, "amend");
    this.#view = `${this.store.state.centre} ${this.store.state.zoom}`;
  }

  /**
   * After a switch from another layer, keeps the places that lie on this one.
   * @param {Surface} old
   */
  inherit(old) {
    const { centre, zoom, eyes, line, shown } = this.store.state;
    const bounds = toBounds(this.layer.bounds);
    const isSameWorld = !old.crs === !this.layer.crs;
    const holds = (/** @type {Place} */ [x, y]) =>
      isSameWorld && bounds.contains([y, this.near(x, bounds.getCenter().lng)]);
    const stays = centre && holds(centre) && this.map.getBoundsZoom(bounds) < zoom + 3;
    const kept = { eyes: eyes.filter(holds), line: line.every(holds) ? line : [] };
    const view = stays ? {} : { centre: null, radius: "auto" };
    this.store.set({ ...kept, ...view, shown: isSameWorld ? shown : [] }, "amend");
  }

  /** Settles what the state leaves to the layer, and moves the map to the state's view. */
  settle() {
    const { centre, zoom, radius } = this.store.state;
    const bounds = toBounds(this.layer.bounds);
    if (!centre) this.fit(bounds);
    else if (`${centre} ${zoom}` !== this.#view)
      this.map.setView(toLatLng(centre), zoom, /** @type {any} */ ({ reset: true }));
    if (radius !== "auto") return;
    const across = this.map.distance(bounds.getSouthWest(), bounds.getNorthEast());
    this.store.set({ radius: `${Math.min(+(across / 4).toPrecision(1) || 1, 30000)}` }, "amend");
  }

  draw() {
    const { layer } = this;
    const at = this.#pointer && toPlace(this.#pointer);
    const url = at ? address(layer.name, "elevation", { at: `${at}`, ...crsOf(layer) }) : "";
    const elevation = this.#elevation.want(url, getJson)?.json.elevation ?? null;
    const { value, error } = this.#elevation;
    const isOffLayer = !error || error.cause === "outside";
    element("pointer").hidden = !value && !error;
    element("elevation").textContent =
      elevation !== null ? `${number(elevation, 1)} m` : isOffLayer ? "no data" : explain(error);
    element("position").textContent = at?.map((v) => v.toFixed(layer.crs ? 5 : 1)).join(", ") ?? "";
  }
}
