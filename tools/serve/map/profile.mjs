// The heights along a line whose ends can be dragged.
import { Latest, address, crsOf, getJson, xy } from "./api.mjs";
import { element, input, length, number, pin, report, typed } from "./page.mjs";

/** @typedef {{distance: number, x: number, y: number, elevation: number | null}} Sample */
/** @typedef {{visible: boolean, obstruction: Sample | null, required_height: number}} Sight */

const BLUE = "#1c64c8";
const MARGIN = { left: 56, right: 10, top: 10, bottom: 20 };

/** Round values, about `count` of them. @param {number} low @param {number} high */
function ticks(low, high, count = 3) {
  const least = (high - low) / (count + 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** @param {HTMLCanvasElement} canvas @param {Sample[]} samples @param {Sample} [marked] */
function drawChart(canvas, samples, marked) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  const heights = samples.flatMap((sample) => sample.elevation ?? []);
  if (!pen || !heights.length) return;
  const total = samples[samples.length - 1].distance || 1;
  const spare = (Math.max(...heights) - Math.min(...heights)) / 12 + 1;
  const [low, high] = [Math.min(...heights) - spare, Math.max(...heights) + spare];
  const floor = height - MARGIN.bottom;
  const x = (/** @type {number} */ distance) =>
    MARGIN.left + (distance / total) * (width - MARGIN.left - MARGIN.right);
  const y = (/** @type {number} */ z) => floor - ((z - low) / (high - low)) * (floor - MARGIN.top);

  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "11px sans-serif", fillStyle: "#5d6875", textAlign: "right" });
  for (const z of ticks(low, high)) {
    pen.fillText(`${number(z, 1)} m`, MARGIN.left - 6, y(z) + 4);
    pen.fillRect(MARGIN.left, y(z), x(total) - MARGIN.left, 0.2);
  }
  pen.textAlign = "center";
  for (const along of ticks(0, total * 0.98, width / 130)) {
    pen.fillText(length(along), x(along), height - 5);
  }

  const [ground, line] = [new Path2D(), new Path2D()];
  samples.slice(1).forEach((to, i) => {
    const from = samples[i];
    if (from.elevation === null || to.elevation === null) return;
    for (const path of [ground, line]) {
      path.moveTo(x(from.distance), y(from.elevation));
      path.lineTo(x(to.distance), y(to.elevation));
    }
    ground.lineTo(x(to.distance), floor);
    ground.lineTo(x(from.distance), floor);
  });
  Object.assign(pen, { fillStyle: `${BLUE}30`, strokeStyle: BLUE, lineWidth: 1.5, lineCap: "round" });
  pen.fill(ground);
  pen.stroke(line);
  if (!marked || marked.elevation === null) return;
  const side = marked.distance < total / 2 ? 1 : -1;
  Object.assign(pen, { fillStyle: "#1d2733", textAlign: side > 0 ? "left" : "right" });
  pen.fillRect(x(marked.distance), 0, 1, floor);
  const label = `${number(marked.elevation)} m at ${length(marked.distance)}`;
  pen.fillText(label, x(marked.distance) + 6 * side, MARGIN.top);
}

/** @param {Sample[]} samples */
function describe(samples) {
  const steps = samples.slice(1).map((to, i) => (to.elevation ?? NaN) - (samples[i].elevation ?? NaN));
  const sum = (/** @type {number} */ sign) =>
    number(steps.reduce((total, step) => total + (Math.max(sign * step, 0) || 0), 0));
  return `${length(samples[samples.length - 1].distance)} · ${sum(1)} m up · ${sum(-1)} m down`;
}

/** @param {Sight | null} sight */
function describeSight(sight) {
  if (!sight?.obstruction) return sight ? "The end is in sight" : "";
  return `The view of the end is blocked at ${length(sight.obstruction.distance)}`;
}

export class Profile {
  #latest = new Latest();
  #shown = L.layerGroup();
  #line = L.polyline([], { color: BLUE, weight: 3, interactive: false });
  #cursor = L.circleMarker([0, 0], { radius: 5, color: "white", fillColor: BLUE, fillOpacity: 1 });
  /** @type {L.Marker[]} */
  ends = [];
  /** @type {Sample[]} */
  #samples = [];

  /** @param {L.Map} map @param {import("./api.mjs").Layer} layer @param {() => void} changed */
  constructor(map, layer, changed) {
    this.layer = layer;
    this.changed = changed;
    this.#shown.addTo(map);
    const chart = (this.chart = typed("chart", HTMLCanvasElement));
    chart.onpointermove = (event) =>
      this.#mark((event.offsetX - MARGIN.left) / (chart.clientWidth - MARGIN.left - MARGIN.right));
    chart.onpointerleave = () => this.#mark(NaN);
    map.on("resize", () => this.#mark(NaN));
    element("profile-close").onclick = () => {
      this.clear();
      changed();
    };
  }

  clear() {
    this.#latest.cancel();
    this.#shown.clearLayers();
    this.ends = [];
    element("profile").hidden = true;
  }

  /** @param {L.LatLng} from @param {L.LatLng} to */
  place(from, to) {
    if (!this.ends.length) {
      this.#shown.addLayer(this.#line);
      this.ends = [from, to].map((at) => pin(at, "end").on("drag", () => this.update()));
      this.ends.forEach((end) => this.#shown.addLayer(end));
    }
    this.ends[0].setLatLng(from);
    this.ends[1].setLatLng(to);
    this.update();
  }

  update() {
    if (!this.ends.length) return;
    this.changed();
    const [from, to] = this.ends.map((end) => end.getLatLng());
    this.#line.setLatLngs([from, to]);
    const query = { from: xy(from), to: xy(to), ...crsOf(this.layer) };
    this.#latest.run(async (signal) => {
      const sightLine = address(this.layer, "los", { ...query, height: input("height").value });
      const [samples, sight] = await Promise.all([
        getJson(address(this.layer, "profile", { ...query, samples: 500 }), signal),
        // There is none if an end lies on a void, and the profile still stands.
        getJson(sightLine, signal).catch(() => null),
      ]);
      signal.throwIfAborted();
      this.#samples = samples;
      if (from.equals(this.ends[0].getLatLng()) && to.equals(this.ends[1].getLatLng())) {
        const turn = (/** @type {number} */ x) => (this.layer.crs ? Math.round((from.lng - x) / 360) : 0);
        this.#line.setLatLngs(this.#samples.map(({ x, y }) => L.latLng(y, x + 360 * turn(x))));
      }
      report(null);
      element("profile").hidden = false;
      element("profile-facts").textContent = describe(samples);
      element("profile-sight").textContent = describeSight(sight);
      this.#mark(NaN);
    });
  }

  /** @param {number} part of the way, or NaN */
  #mark(part) {
    const sample = this.#samples[Math.round(part * (this.#samples.length - 1))];
    drawChart(this.chart, this.#samples, sample);
    if (sample) this.#shown.addLayer(this.#cursor.setLatLng([sample.y, sample.x]));
    else this.#shown.removeLayer(this.#cursor);
  }
}
