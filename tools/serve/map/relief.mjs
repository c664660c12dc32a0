// The base map: heights as colours, under the store's hillshade.
import { address, get, getImage } from "./api.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */
/** @typedef {import("./scene.mjs").Scene} Scene */
/** @typedef {import("./map.mjs").Part} Part */

const SIDE = 256;
const LEVELS = 2048;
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
  const { body } = await get(url, signal);
  const context = new OffscreenCanvas(SIDE, SIDE).getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("this browser cannot draw the relief");
  context.drawImage(await createImageBitmap(body, { colorSpaceConversion: "none" }), 0, 0);
  return context.getImageData(0, 0, SIDE, SIDE);
}

/** Most ground is low, so low ground gets more of the colours. */
const TINTS = Float32Array.from({ length: 3 * LEVELS }, (_, i) => {
  const at = (Math.floor(i / 3) / LEVELS) ** 0.7 * (RAMP.length - 1);
  const [low, high] = RAMP.slice(Math.floor(at)).map((colour) => colour[i % 3]);
  return low + (high - low) * (at % 1);
});

/**
 * Colours a hillshade in place.
 * @param {Uint8ClampedArray} pixels
 * @param {Uint8ClampedArray} heights in Terrarium's code
 * @param {Layer} layer
 * @param {number} contrast
 */
function tint(pixels, heights, layer, contrast) {
  const lowest = layer.lowest ?? 0;
  const scale = LEVELS / ((layer.highest ?? 0) - lowest || 1);
  const shades = Float32Array.from({ length: 256 }, (_, grey) =>
    Math.tanh((contrast * (grey - LEVEL_SHADE)) / LEVEL_SHADE),
  );
  for (let i = 0; i < pixels.length; i += 4) {
    const height = heights[i] * 256 + heights[i + 1] + heights[i + 2] / 256 - 32768;
    const level = Math.min(Math.max((height - lowest) * scale, 0), LEVELS - 1) | 0;
    const shade = shades[pixels[i]];
    for (let channel = 0; channel < 3; channel++) {
      const colour = TINTS[3 * level + channel];
      const extreme = shade > 0 ? 255 : 30 + 16 * channel;
      pixels[i + channel] = colour + (extreme - colour) * Math.abs(shade) * 0.9;
    }
  }
}

class ReliefTiles extends L.GridLayer {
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
      getPixels(
        address(this.layer.name, `tiles/${format}/${at.z}/${at.x}/${at.y}.png`),
        loading.signal,
      ),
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

/** @param {Scene} scene @returns {Part} */
function globeRelief({ map, layer, store }) {
  const [west, south, east, north] = layer.bounds;
  // A layer that reaches 180 degrees goes on in the next copy of the world.
  const wraps = west <= -180 || east >= 180;
  const bounds = L.latLngBounds([south, wraps ? -720 : west], [north, wraps ? 720 : east]);
  const options = { bounds, maxZoom: map.getMaxZoom(), maxNativeZoom: layer.finestZoom };
  const tiles = new ReliefTiles(layer, options).addTo(map);
  /** @type {Map<HTMLElement, Error>} */
  const failed = new Map();
  tiles.on("tileerror", ({ tile, error }) => failed.set(tile, error));
  tiles.on("tileunload", ({ tile }) => failed.delete(tile));
  tiles.on("loading load", store.changed);
  map.on("retry", () => failed.size && tiles.redraw());
  return {
    draw: (_, report) =>
      report.follow({ isBusy: tiles.isLoading(), error: [...failed.values()][0] }),
  };
}

/**
 * A layer with no CRS has no tiles, so it gets a picture of the part in view.
 * @param {Scene} scene
 * @returns {Part}
 */
function planeRelief(scene) {
  const [picture, show] = [scene.query(), scene.frame("relief", "tilePane")];
  const { name, extent } = scene.layer;
  return {
    draw(_, report) {
      const bbox = scene.boxInView(extent)?.join();
      const given = { bbox, resolution: 2 * scene.pixelSize, format: "png" };
      show(picture.want(bbox ? address(name, "window", given) : "", getImage));
      report.follow(picture);
    },
  };
}

/** @param {Scene} scene */
export const reliefOf = (scene) => (scene.layer.crs ? globeRelief(scene) : planeRelief(scene));
