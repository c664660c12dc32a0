// A profile's chart, with its obstacles, sight line and Fresnel zone.
import { length, number } from "./page.mjs";

/** @typedef {[number, number | null][]} Heights distances and heights, with null for a void */
/**
 * @typedef {object} Outline
 * @property {number} distance
 * @property {number} climb
 * @property {number} descent
 * @property {number} voids
 * @property {number[][]} path evenly spaced places
 * @property {Heights} ground
 * @property {Heights} tops
 */
/**
 * @typedef {object} Sight
 * @property {{distance: number, elevation: number} | null} obstruction
 * @property {number | null} required_height
 * @property {string | null} [blocked_by]
 * @property {number[][]} line distances, heights and radii of the Fresnel zone
 * @property {{clear: boolean, clearance: number | null, share: number, target_mast: number}} [fresnel]
 */

const MARGIN = { left: 60, right: 12, top: 14, bottom: 18 };

/** Round values, about `count` of them. @param {number} low @param {number} high */
function ticks(low, high, count = 3) {
  const least = (high - low) / (count + 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** @param {string} tag @param {Record<string, string | number>} attributes */
function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  made.textContent = text;
  return made;
}

/** The stretches between voids. @param {Heights} heights */
function stretches(heights) {
  /** @type {number[][][]} */
  const all = [[]];
  for (const [distance, height] of heights)
    if (height === null) all.push([]);
    else all[all.length - 1].push([distance, height]);
  return all.filter((stretch) => stretch.length);
}

/** The sight line plus so many radii of its zone. @param {Sight} sight @param {number} radii */
const along = (sight, radii) => sight.line.map(([at, z, radius]) => [at, z + radii * radius]);

export class Chart {
  #mark = shape("g", { class: "mark" });

  /** @param {SVGElement} svg @param {Outline} outline @param {Sight | null} sight */
  constructor(svg, outline, sight) {
    this.outline = outline;
    this.total = outline.distance || 1;
    this.right = svg.clientWidth - MARGIN.right;
    this.floor = svg.clientHeight - MARGIN.bottom;
    const zone = sight ? [...along(sight, -1), ...along(sight, 1)].map(([, z]) => z) : [];
    const ground = [...outline.ground, ...outline.tops].flatMap(([, z]) => z ?? []);
    const lowest = ground.length ? Math.min(...ground) : 0;
    const highest = Math.max(lowest, ...ground, ...zone);
    const spare = (highest - lowest) / 16 + 1;
    // A long sight line sags far under the ground, and to follow it there would flatten the chart.
    this.low = Math.max(Math.min(lowest, ...zone), lowest - 4 * spare) - spare;
    this.high = highest + spare;
    const clipped = shape("svg", { height: this.floor });
    clipped.append(...(sight ? this.#sight(sight) : []));
    svg.replaceChildren(
      ...this.#axes(),
      this.#terrain("tops", outline.tops),
      this.#terrain("ground", outline.ground),
      clipped,
      this.#mark,
    );
  }

  /** @param {number} distance */
  #x(distance) {
    return MARGIN.left + (distance / this.total) * (this.right - MARGIN.left);
  }

  /** @param {number} z */
  #y(z) {
    const part = (z - this.low) / (this.high - this.low);
    return this.floor - part * (this.floor - MARGIN.top);
  }

  /** @param {string} role @param {number[][][]} lines */
  #path(role, ...lines) {
    const place = (/** @type {number[]} */ [at, z]) =>
      `${this.#x(at).toFixed(1)},${this.#y(z).toFixed(1)}`;
    return shape("path", {
      class: role,
      d: lines.map((line) => `M${line.map(place).join(" ")}`).join(""),
    });
  }

  #axes() {
    const levels = ticks(this.low, this.high);
    return [
      this.#path(
        "grid",
        ...levels.map((z) => [
          [0, z],
          [this.total, z],
        ]),
      ),
      ...levels.map((z) =>
        shape(
          "text",
          { x: MARGIN.left - 6, y: this.#y(z) + 4, "text-anchor": "end" },
          `${number(z, 1)} m`,
        ),
      ),
      ...ticks(0, this.total * 0.97, this.right / 130).map((at) =>
        shape("text", { x: this.#x(at), y: this.floor + 14, "text-anchor": "middle" }, length(at)),
      ),
    ];
  }

  /** @param {string} role @param {Heights} heights */
  #terrain(role, heights) {
    const closed = (/** @type {number[][]} */ line) => [
      [line[0][0], this.low],
      ...line,
      [line[line.length - 1][0], this.low],
    ];
    return this.#path(role, ...stretches(heights).map(closed));
  }

  /** @param {Sight} sight */
  #sight(sight) {
    const { fresnel, obstruction } = sight;
    const line = along(sight, 0);
    const { ground } = this.outline;
    const masts = [0, -1].map((i) => {
      const [at, top] = line.at(i) ?? [];
      return [
        [at, ground.at(i)?.[1] ?? top],
        [at, top],
      ];
    });
    const parts = [this.#path("mast", ...masts), this.#path("sight", line)];
    if (fresnel)
      parts.unshift(
        this.#path("zone", [...along(sight, 1), ...along(sight, -1).reverse()]),
        this.#path("share", along(sight, -fresnel.share)),
      );
    if (!obstruction) return parts;
    const { distance, elevation } = obstruction;
    const next = Math.max(
      line.findIndex(([at]) => at >= distance),
      1,
    );
    const [[a, low], [b, high]] = line.slice(next - 1);
    const hit = [distance, low + ((high - low) * (distance - a)) / (b - a || 1)];
    const dot = shape("circle", {
      class: "obstruction",
      cx: this.#x(distance),
      cy: this.#y(elevation),
      r: 3.5,
    });
    return [...parts, this.#path("blocked", [hit, ...line.slice(next)]), dot];
  }

  /**
   * Marks the ground at so many pixels from the left, and gives its part of the way, or NaN.
   * @param {number} x
   */
  mark(x) {
    const distance = ((x - MARGIN.left) / (this.right - MARGIN.left)) * this.total;
    const [at = NaN, z = null] =
      (distance >= 0 && this.outline.ground.find(([d]) => d >= distance)) || [];
    this.#mark.replaceChildren();
    if (z === null) return NaN;
    const isLeft = at < this.total / 2;
    const place = {
      x: this.#x(at) + (isLeft ? 6 : -6),
      y: 11,
      "text-anchor": isLeft ? "start" : "end",
    };
    this.#mark.append(
      this.#path("", [
        [at, this.low],
        [at, this.high],
      ]),
      shape("text", place, `${number(z)} m at ${length(at)}`),
    );
    return at / this.total;
  }
}
