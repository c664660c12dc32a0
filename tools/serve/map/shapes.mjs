// Objects, drawn as one picture. A map layer for each of many thousands would freeze the page.

/**
 * @typedef {object} Feature
 * @property {number | string} id
 * @property {object} properties
 * @property {{type: string, coordinates: any} | null} geometry
 */
/**
 * @typedef {object} Shape
 * @property {Feature} feature
 * @property {number[]} position in the feature's coordinates; of a line or a ring, its first
 * @property {number[]} pixels X and Y in turn
 */

const REACH = 7; // pixels, within which a click is on a shape
const SLICE = 12; // milliseconds of drawing between which the page gets its turn

/**
 * Lines and rings, and each point as a line of one.
 * @param {Feature} feature
 * @returns {number[][][]}
 */
function runsOf({ geometry }) {
  if (!geometry) return [];
  const { type, coordinates } = geometry;
  if (type === "Point") return [[coordinates]];
  if (type === "MultiPoint") return coordinates.map((/** @type {number[]} */ point) => [point]);
  return type === "LineString" ? [coordinates] : coordinates.flat(type === "MultiPolygon" ? 1 : 0);
}

/** @param {L.Point} at @param {number[]} pixels */
function distanceTo(at, pixels) {
  const corner = (/** @type {number} */ i) => L.point(pixels[i], pixels[i + 1]);
  let least = Math.hypot(at.x - pixels[0], at.y - pixels[1]);
  for (let i = 2; i < pixels.length; i += 2)
    least = Math.min(least, L.LineUtil.pointToSegmentDistance(at, corner(i - 2), corner(i)));
  return least;
}

export class Shapes {
  /** @type {Shape[]} */
  #shapes = [];
  image = document.createElement("canvas");

  /** Covers the view as it is now. @param {import("./scene.mjs").Scene} scene */
  constructor(scene) {
    const { map } = (this.scene = scene);
    const view = map.getBounds().pad(0.1);
    /** @type {import("./api.mjs").Box} */
    this.box = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
    this.middle = view.getCenter().lng;
    this.zoom = map.getZoom();
    this.origin = map.project(view.getNorthWest());
    const size = map.project(view.getSouthEast()).subtract(this.origin);
    this.image.width = Math.round(size.x * devicePixelRatio);
    this.image.height = Math.round(size.y * devicePixelRatio);
  }

  /** @param {Feature} feature @param {number[][]} run */
  #add(feature, run) {
    const shift = this.scene.near(run[0][0], this.middle) - run[0][0];
    const pixels = [];
    for (const [x, y] of run) {
      const at = this.scene.map.project([y, x + shift], this.zoom);
      pixels.push(at.x - this.origin.x, at.y - this.origin.y);
    }
    this.#shapes.push({ feature, position: run[0], pixels });
    return pixels;
  }

  /** @param {CanvasRenderingContext2D} pen @param {Feature} feature @param {number} radius */
  #drawOne(pen, feature, radius) {
    const type = feature.geometry?.type ?? "";
    pen.beginPath();
    for (const run of runsOf(feature)) {
      const pixels = this.#add(feature, run);
      pen.moveTo(pixels[0], pixels[1]);
      if (run.length === 1) pen.arc(pixels[0], pixels[1], radius, 0, 2 * Math.PI);
      for (let i = 2; i < pixels.length; i += 2) pen.lineTo(pixels[i], pixels[i + 1]);
    }
    if (type.endsWith("Point")) return pen.fill();
    pen.stroke();
    if (!type.endsWith("Polygon")) return;
    pen.globalAlpha = 0.15;
    pen.fill("evenodd");
    pen.globalAlpha = 1;
  }

  /** @param {Feature[]} features @param {string} colour @param {AbortSignal} signal */
  async draw(features, colour, signal) {
    const pen = this.image.getContext("2d", { willReadFrequently: true });
    if (!pen) throw new Error("this browser cannot draw the layers");
    const isCrowded = features.length > 2000;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = pen.strokeStyle = colour;
    Object.assign(pen, { lineWidth: isCrowded ? 1 : 1.6, lineJoin: "round", lineCap: "round" });
    let end = performance.now() + SLICE;
    for (const [i, feature] of features.entries()) {
      this.#drawOne(pen, feature, isCrowded ? 1.8 : 4.5);
      if (i % 256 || performance.now() < end) continue;
      // Reading a pixel makes the browser do the drawing that it has put off.
      pen.getImageData(0, 0, 1, 1);
      await new Promise((resume) => setTimeout(resume));
      signal.throwIfAborted();
      end = performance.now() + SLICE;
    }
    return this;
  }

  /**
   * The nearest point, line or polygon's edge within reach, and how far it is. Points go first.
   * @param {L.LatLng} place
   */
  find(place) {
    const { map } = this.scene;
    const at = map.project(place, this.zoom).subtract(this.origin);
    const scale = map.getZoomScale(map.getZoom(), this.zoom);
    let found = null;
    for (const shape of this.#shapes) {
      const off = distanceTo(at, shape.pixels) * scale;
      const distance = off + (shape.pixels.length > 2 ? REACH : 0);
      if (off <= REACH && distance < (found?.distance ?? Infinity)) found = { ...shape, distance };
    }
    return found;
  }
}
