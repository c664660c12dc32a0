// The base map: heights as colours, under the store's hillshade.
import { Latest, address, get, getImage, getJson, toBounds } from "./api.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */

const SIDE = 256;
const LEVEL_SHADE = 255 * Math.SQRT1_2;
const RAMP = [
  [160, 192, 150],
  [190, 208, 160],
  [222, 221, 174],
  [219, 198, 156],
  [198, 180, 164],
  [248, 248, 250],
];

/** @param {string} url @param {AbortSignal} signal */
async function getPixels(url, signal) {
  const blob = await (await get(url, signal)).blob();
  const context = new OffscreenCanvas(SIDE, SIDE).getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("this browser cannot draw the relief");
  context.drawImage(await createImageBitmap(blob, { colorSpaceConversion: "none" }), 0, 0);
  return context.getImageData(0, 0, SIDE, SIDE);
}

/**
 * Colours a hillshade in place.
 * @param {Uint8ClampedArray} pixels
 * @param {Uint8ClampedArray} heights in Terrarium's code
 * @param {Layer} layer
 * @param {number} contrast
 */
function tint(pixels, heights, layer, contrast) {
  const lowest = layer.lowest ?? 0;
  const range = (layer.highest ?? 0) - lowest || 1;
  for (let i = 0; i < pixels.length; i += 4) {
    const height = heights[i] * 256 + heights[i + 1] + heights[i + 2] / 256 - 32768;
    // Most ground is low, so low ground gets more of the colours.
    const at = Math.min(Math.max((height - lowest) / range, 0), 0.999) ** 0.7 * (RAMP.length - 1);
    const stop = Math.floor(at);
    const shade = Math.tanh((contrast * (pixels[i] - LEVEL_SHADE)) / LEVEL_SHADE);
    for (let channel = 0; channel < 3; channel++) {
      const low = RAMP[stop][channel];
      const colour = low + (RAMP[stop + 1][channel] - low) * (at - stop);
      const extreme = shade > 0 ? 255 : 30 + 16 * channel;
      pixels[i + channel] = colour + (extreme - colour) * Math.abs(shade) * 0.9;
    }
  }
}

class Relief extends L.GridLayer {
  /** @type {WeakMap<HTMLElement, AbortController>} */
  #loading = new WeakMap();

  /** @param {Layer} layer @param {L.GridLayerOptions & {maxNativeZoom: number}} options */
  constructor(layer, options) {
    super(options);
    this.layer = layer;
    this.finest = options.maxNativeZoom;
    this.on("tileunload", (event) => this.#loading.get(event.tile)?.abort());
  }

  /** @param {L.Coords} at @param {L.DoneCallback} done */
  createTile(at, done) {
    const canvas = Object.assign(document.createElement("canvas"), { width: SIDE, height: SIDE });
    const loading = new AbortController();
    this.#loading.set(canvas, loading);
    const parts = ["hillshade", "terrarium"].map((format) =>
      getPixels(address(this.layer, `tiles/${format}/${at.z}/${at.x}/${at.y}.png`), loading.signal),
    );
    Promise.all(parts).then(
      ([shade, heights]) => {
        // Averaging flattens slopes, so coarse zooms need more contrast.
        tint(shade.data, heights.data, this.layer, 1.4 * 1.35 ** Math.min(this.finest - at.z, 6));
        canvas.getContext("2d")?.putImageData(shade, 0, 0);
        done(undefined, canvas);
      },
      (error) => loading.signal.aborted || done(error, canvas),
    );
    return canvas;
  }
}

/**
 * A layer with no CRS has no tiles, so it gets a picture of the part in view.
 * @param {L.Map} map
 * @param {Layer} layer
 */
function addPlaneRelief(map, layer) {
  const latest = new Latest();
  const shown = L.layerGroup().addTo(map);
  map.on("unload", () => latest.cancel());
  map.on("moveend", () =>
    latest.run(async (signal) => {
      if (!map.getBounds().intersects(toBounds(layer.extent))) return;
      const bbox = map.getBounds().toBBoxString();
      const url = address(layer, "window", { bbox, resolution: 2 / 2 ** map.getZoom(), format: "png" });
      const picture = await getImage(url, signal, { pane: "tilePane" });
      shown.clearLayers().addLayer(picture.layer);
    }),
  );
}

/**
 * Makes a map of a layer, and gives the layer's bounds on it.
 * @param {HTMLElement} container
 * @param {Layer} layer
 */
export async function reliefMap(container, layer) {
  const options = { zoomControl: false, attributionControl: false, doubleClickZoom: false };
  if (!layer.crs) {
    const map = L.map(container, { ...options, crs: L.CRS.Simple, minZoom: -16, maxZoom: 8 });
    addPlaneRelief(map, layer);
    return { map, bounds: toBounds(layer.extent) };
  }
  const tiles = await getJson(address(layer, "tiles/hillshade/layer.json"));
  const bounds = toBounds(tiles.bounds);
  const maxZoom = tiles.maxzoom + 3;
  const map = L.map(container, { ...options, maxZoom });
  new Relief(layer, { bounds, maxZoom, maxNativeZoom: tiles.maxzoom }).addTo(map);
  return { map, bounds };
}
