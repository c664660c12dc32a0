// The heights along a line, and whether its start sees its end.
import { address, crsOf, getJson } from "./api.mjs";
import { Chart } from "./chart.mjs";
import { element, length, number, typed } from "./page.mjs";
import { Pins } from "./pins.mjs";
import { explain } from "./report.mjs";
import { toLatLng } from "./scene.mjs";
import { obstaclesOf, sightOf } from "./settings.mjs";

/** @typedef {import("./chart.mjs").Outline} Outline */
/** @typedef {import("./chart.mjs").Sight} Sight */
/** @typedef {{outline: Outline, sight: Sight | null, verdict: string, plot: string}} Answer */

const BLUE = "#1c64c8";
const NO_SIGHT = {
  outside: "An end has no data under it, so there is no sight line.",
  kind: "This kind of layer has no sight lines.",
};

/** @param {Outline} outline */
const describe = ({ distance, climb, descent, voids }) =>
  `${length(distance)} · ${number(climb)} m up · ${number(descent)} m down${voids ? " · gaps" : ""}`;

/** @param {Sight} sight */
function describeSight({ obstruction, required_height: needed, blocked_by: cause, fresnel }) {
  // Rounded up, so that the height that is shown is enough.
  const mast = (/** @type {number} */ height) => `${number(Math.ceil(height * 10) / 10, 1)} m`;
  const radio =
    fresnel && !fresnel.clear ? `; a clear link needs ${mast(fresnel.target_mast)} at B` : "";
  if (obstruction) {
    const remedy = needed === null ? "" : radio || `; B shows from ${mast(needed)} up`;
    const by = cause === "obstacle" ? "by obstacles " : "";
    return `Blocked ${by}at ${length(obstruction.distance)}${remedy}`;
  }
  const zone = fresnel?.clearance
    ? `, with a Fresnel clearance of ${number(100 * fresnel.clearance)}%`
    : "";
  return `A sees B${zone}${radio}`;
}

/** @param {string} question two addresses @param {AbortSignal} signal @returns {Promise<Answer>} */
async function ask(question, signal) {
  const [profile, los] = question.split(" ");
  const outlineOf = async (/** @type {string} */ url) =>
    (await getJson(`${url}&format=outline`, signal)).json;
  // A profile stands without its sight line.
  const excuse = (/** @type {Error} */ error) =>
    `${error.cause}` in NO_SIGHT ? explain(error, NO_SIGHT) : Promise.reject(error);
  const [outline, sight] = await Promise.all([
    outlineOf(profile),
    los && outlineOf(los).catch(excuse),
  ]);
  if (typeof sight === "string") return { outline, sight: null, verdict: sight, plot: profile };
  return { outline, sight, verdict: describeSight(sight), plot: los };
}

export class Profile {
  /** @type {import("./query.mjs").Query<Answer>} */
  #answer;
  #line = L.polyline([], { color: BLUE, weight: 3, interactive: false, pane: "line" });
  #cursor = L.circleMarker([0, 0], {
    radius: 5,
    color: "white",
    fillColor: BLUE,
    fillOpacity: 1,
    pane: "line",
  });
  /** @type {{answer: Answer, width: number, chart: Chart} | null} */
  #drawn = null;

  /** @param {import("./scene.mjs").Scene} scene */
  constructor(scene) {
    this.scene = scene;
    this.pins = new Pins(scene, "line");
    this.#answer = scene.query();
    const svg = (this.svg = typed("chart", SVGElement));
    svg.onpointermove = (event) => this.#mark(event.clientX - svg.getBoundingClientRect().left);
    svg.onpointerleave = () => this.#mark(NaN);
    element("profile-close").onclick = () => scene.store.set({ line: [] });
  }

  /** @param {number} x */
  #mark(x) {
    const path = /** @type {L.LatLng[]} */ (this.#line.getLatLngs());
    const steps = (this.#drawn?.chart.mark(x) ?? NaN) * (path.length - 1);
    if (Number.isNaN(steps)) return void this.#cursor.remove();
    const [a, b, t] = [path[Math.floor(steps)], path[Math.ceil(steps)], steps % 1];
    this.#cursor
      .setLatLng([a.lat + (b.lat - a.lat) * t, a.lng + (b.lng - a.lng) * t])
      .addTo(this.scene.map);
  }

  /** @param {import("./state.mjs").State} state */
  #question(state) {
    if (!state.line.length) return "";
    const { layer } = this.scene;
    const ends = { from: `${state.line[0]}`, to: `${state.line[1]}`, ...crsOf(layer) };
    const sight = sightOf(state, "frequency");
    const los = sight ? address(layer.name, "los", { ...ends, ...sight }) : "";
    return `${address(layer.name, "profile", { ...ends, ...obstaclesOf(state) })} ${los}`;
  }

  /** @param {import("./state.mjs").State} state @param {import("./report.mjs").Report} report */
  draw(state, report) {
    const { scene } = this;
    scene.map.dragging[state.tool === "profile" ? "disable" : "enable"]();
    this.pins.draw(state.line);
    const answer = this.#answer.want(this.#question(state), ask);
    const { isBusy } = this.#answer;
    const tooFar = "An end of the profile is too far from the layer.";
    report.follow(this.#answer, { outside: tooFar, limit: tooFar });
    const path = answer && !isBusy ? answer.outline.path : state.line;
    this.#line.setLatLngs(path.map(([x, y]) => toLatLng([scene.near(x), y])));
    scene.map[path.length ? "addLayer" : "removeLayer"](this.#line);
    element("profile").hidden = !answer;
    element("profile").classList.toggle("old", isBusy);
    const width = innerWidth;
    if (answer === this.#drawn?.answer && width === this.#drawn.width) return;
    this.#cursor.remove();
    this.#drawn = null;
    if (!answer) return;
    const { outline, sight, verdict, plot } = answer;
    element("profile-facts").textContent = describe(outline);
    element("profile-sight").textContent = verdict;
    element("profile-sight").className = !sight
      ? ""
      : sight.obstruction || sight.fresnel?.clear === false
        ? "bad"
        : "good";
    typed("plot", HTMLAnchorElement).href = `${plot}&format=svg`;
    this.#drawn = { answer, width, chart: new Chart(this.svg, outline, sight) };
  }
}
