// What is seen: from one eye, from several, or from an observer whose viewshed is stored.
import { address, crsOf, getImage } from "./api.mjs";
import { area, element, length, number, typed } from "./page.mjs";
import { Pins } from "./pins.mjs";
import { legendOf } from "./report.mjs";
import { toLatLng } from "./scene.mjs";
import { sightOf } from "./settings.mjs";

/** @typedef {import("./state.mjs").State} State */
/** @typedef {import("./report.mjs").Report} Report */
/**
 * @typedef {object} Summary
 * @property {number} visible_area_km2
 * @property {number} [eye]
 * @property {number} [eye_depth]
 * @property {number} [no_ground_share]
 * @property {number} [resolution] if the server chose it
 * @property {object} legend
 * @property {number} [observers] the next two are of several eyes
 * @property {number} [eyes_in_obstacles]
 * @property {{count: number, area_km2: number}[]} [areas]
 * @property {string} [id] the rest is of a stored observer
 * @property {number} x
 * @property {number} y
 * @property {number | null} height
 * @property {number | null} radius
 */

/** @param {Summary} summary @param {number} target the height of a stored viewshed's targets */
function describe({ id, height, radius, eye = NaN, observers, areas }, target) {
  if (observers) {
    const all = areas?.find(({ count }) => count === observers)?.area_km2;
    const shared = areas ? `, and ${all ? area(all) : "nothing"} from all` : "";
    return `from any of ${observers} eyes${shared}`;
  }
  const altitude = `an altitude of ${number(eye, 1)} m`;
  if (!id) return `from ${altitude}`;
  const reach = radius ? `within ${length(radius)}` : "at any distance";
  const mast = height === null ? "" : `${number(height, 1)} m high `;
  const targets = target ? `, for targets of ${target} m` : "";
  return `from “${id}”, ${mast}at ${altitude}, ${reach}${targets}`;
}

/** @param {Summary} summary @param {State} state @param {Report} report */
function noteCaveats(summary, state, report) {
  const {
    eye_depth: depth,
    eyes_in_obstacles: buried,
    no_ground_share: share,
    resolution,
  } = summary;
  if (depth) report.note(`The eye is ${length(depth)} below the top of an obstacle. Raise it.`);
  if (buried) report.note(`Obstacles cover ${buried} of the eyes. Raise them.`);
  if (share && share >= 0.005)
    report.note(`${number(100 * share)}% of the circle has no data, and hides nothing.`);
  if (resolution) report.note(`The surface is sampled every ${number(resolution, 3)} m.`);
  if (state.obstacles && !state.id && !Number(state["target-height"]))
    report.note("Even grass hides targets on the ground. Try a target height of 1.7 m.");
}

export class Eyes {
  /** @type {import("./query.mjs").Query<Awaited<ReturnType<typeof getImage>> & {url: string}>} */
  #seen;
  #observer = L.marker([0, 0], {
    icon: L.divIcon({ className: "stored", iconSize: [22, 22] }),
    interactive: false,
    keyboard: false,
  });

  /** @param {import("./scene.mjs").Scene} scene @param {import("./api.mjs").Layer[]} layers */
  constructor(scene, layers) {
    this.scene = scene;
    this.layers = layers;
    this.pins = new Pins(scene, "eyes");
    this.#seen = scene.query();
    this.show = scene.frame("viewshed");
    element("clear").onclick = () => scene.store.set({ eyes: [], viewsheds: "" });
  }

  /** Moves the last eye, or adds one. @param {number[]} place @param {boolean} adds */
  place(place, adds) {
    const { eyes, tool } = this.scene.store.state;
    const kept = adds || tool === "add" ? eyes : eyes.slice(0, -1);
    const height = eyes[kept.length]?.slice(2) ?? [];
    this.scene.store.set({ eyes: [...kept, [...place, ...height]] });
  }

  /**
   * Without a format. Empty if there is nothing to ask.
   * @param {State} state
   * @param {Report} report
   */
  #question(state, report) {
    const { layer } = this.scene;
    if (state.id)
      return address(state.viewsheds, `viewsheds/${encodeURIComponent(state.id)}`, crsOf(layer));
    const sight = sightOf(state, "radius");
    const buried = state.eyes.findIndex(([, , height]) => height < 0);
    if (buried >= 0) report.problem(`Give eye ${buried + 1} a height of 0 m or more.`);
    if (!sight || !state.eyes.length || buried >= 0) return "";
    const given = { ...sight, ...crsOf(layer) };
    const [[x, y, height = sight.height], second] = state.eyes;
    if (!second) return address(layer.name, "viewshed", { ...given, at: `${x},${y}`, height });
    const observers = JSON.stringify(state.eyes);
    return address(layer.name, "cumulative", { ...given, observers, crop: "true" });
  }

  /** @param {State} state */
  #words(state) {
    const which = /^observer (\d+)/.exec(this.#seen.error?.message ?? "")?.[1];
    const eye = which ? `eye ${which}` : "the eye";
    const tooMuch = "That is more than the server will do at once. Try a smaller radius.";
    return {
      outside: `There is no data under ${eye}. Move it onto the terrain.`,
      limit: tooMuch,
      time: tooMuch,
      kind: "This kind of layer has no viewsheds. Choose the layer that it was built from.",
      ...(state.id ? { "not-found": `“${state.viewsheds}” has no observer “${state.id}”.` } : {}),
    };
  }

  /** @param {State} state @param {Report} report */
  draw(state, report) {
    const { map } = this.scene;
    this.pins.draw(state.eyes);
    const seen = this.#seen.want(this.#question(state, report), async (url, signal) => ({
      ...(await getImage(`${url}&format=overlay`, signal)),
      url,
    }));
    report.follow(this.#seen, this.#words(state));
    this.show(seen);
    element("result").hidden = !seen;
    for (const old of [element("result"), seen?.image])
      old?.classList.toggle("old", this.#seen.isBusy);
    /** @type {Summary | undefined} */
    const summary = seen?.summary;
    if (summary?.id) this.#observer.setLatLng(toLatLng([this.scene.near(summary.x), summary.y]));
    map[summary?.id ? "addLayer" : "removeLayer"](this.#observer);
    if (!seen || !summary) return;
    const stored = this.layers.find(({ name }) => name === state.viewsheds);
    element("area").textContent = area(summary.visible_area_km2);
    element("eye").textContent = describe(summary, stored?.target_height ?? 0);
    const url = summary.resolution ? `${seen.url}&resolution=${summary.resolution}` : seen.url;
    typed("download", HTMLAnchorElement).href = url;
    typed("print", HTMLAnchorElement).href = `${url}&format=png&map`;
    noteCaveats(summary, state, report);
    report.legends.push(legendOf("", summary.legend));
  }
}
