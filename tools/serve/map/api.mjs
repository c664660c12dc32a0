// Asking the server.
import { report } from "./page.mjs";

/** @typedef {[number, number, number, number]} Box west, south, east, north */
/**
 * @typedef {object} Layer
 * @property {string} name
 * @property {string} kind
 * @property {string | null} crs
 * @property {Box} extent
 * @property {number | null} lowest
 * @property {number | null} highest
 */

/** @param {Layer} layer @param {string} route @param {Record<string, string | number>} given */
export function address(layer, route, given = {}) {
  const query = new URLSearchParams(Object.entries(given).map(([name, v]) => [name, `${v}`]));
  return `layers/${encodeURIComponent(layer.name)}/${route}?${query}`;
}

/**
 * The map's coordinates are degrees, unless the layer has no CRS.
 * @param {Layer} layer
 * @returns {Record<string, string>}
 */
export const crsOf = (layer) => (layer.crs ? { crs: "EPSG:4326" } : {});

/** @param {L.LatLng} at */
export const xy = (at) => `${at.lng},${at.lat}`;

/** @param {Box} box */
export const toBounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

/**
 * Throws the server's reason for a refusal.
 * @param {string} url
 * @param {AbortSignal} [signal]
 */
export async function get(url, signal) {
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/** @param {string} url @param {AbortSignal} [signal] @returns {Promise<any>} */
export const getJson = async (url, signal) => (await get(url, signal)).json();

/**
 * A raster as a layer of the map, and what the server says of it.
 * @param {string} url
 * @param {AbortSignal} signal
 * @param {L.ImageOverlayOptions} [options]
 */
export async function getImage(url, signal, options) {
  const response = await get(url, signal);
  /** @type {{bounds: Box, eye: number, visible_area_km2: number}} */
  const summary = JSON.parse(response.headers.get("Hypso-Summary") ?? "");
  const source = URL.createObjectURL(await response.blob());
  const image = Object.assign(new Image(), { src: source, alt: "" });
  await image.decode().finally(() => URL.revokeObjectURL(source));
  signal.throwIfAborted();
  // Leaflet takes an element too, though its types do not say so.
  const layer = L.imageOverlay(/** @type {any} */ (image), toBounds(summary.bounds), options);
  return { layer, summary };
}

/** Runs one task at a time. Of those that come meanwhile, only the last is kept. */
export class Latest {
  /** @type {((signal: AbortSignal) => Promise<void>) | null} */
  #next = null;
  /** @type {AbortController | null} */
  #running = null;

  /** @param {(signal: AbortSignal) => Promise<void>} task */
  async run(task) {
    this.#next = task;
    if (this.#running) return;
    while (this.#next) {
      const current = this.#next;
      this.#next = null;
      this.#running = new AbortController();
      await current(this.#running.signal).catch(report);
    }
    this.#running = null;
  }

  /** The server stops a query whose client has left. */
  cancel() {
    this.#next = null;
    this.#running?.abort();
  }
}
