// The map page. Whatever happens, it changes the state or a query, and then all is drawn again.
import { address, getJson } from "./api.mjs";
import { Eyes } from "./eyes.mjs";
import { takeGestures } from "./gestures.mjs";
import { Overlays } from "./overlays.mjs";
import { element, factTable, isOutdated } from "./page.mjs";
import { Panel, isSurface, membersOf } from "./panel.mjs";
import { Profile } from "./profile.mjs";
import { Query } from "./query.mjs";
import { reliefOf } from "./relief.mjs";
import { Report } from "./report.mjs";
import { Scene, getSurface } from "./scene.mjs";
import { obstaclesOf } from "./settings.mjs";
import { Store } from "./state.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */
/** @typedef {import("./scene.mjs").Surface} Surface */
/** @typedef {{draw: (state: import("./state.mjs").State, report: Report) => void}} Part */

let isDue = false;
const store = new Store(() => {
  if (!isDue) queueMicrotask(draw);
  isDue = true;
});
/** @type {Query<{json: {default: string | null, layers: Layer[]}}>} */
const catalog = new Query(store);
/** @type {Query<Surface>} */
const surface = new Query(store);
/** The server's notes on the surface, such as that it is stale. @type {Query<{note: string}>} */
const remarks = new Query(store);
/** @type {{scene: Scene, parts: Part[]} | null} */
let shown = null;
/** The surface that the user is switching away from. @type {Surface | null} */
let left = null;
const panel = new Panel(store, switchLayer, (place) => shown?.scene.reveal(place));

/** @param {string} layer */
function switchLayer(layer) {
  left = shown?.scene.layer ?? null;
  store.set({ layer, obstacles: "", "obstacle-heights": "" });
}

/** @param {Surface} layer @param {Layer[]} layers */
function open(layer, layers) {
  const scene = new Scene(store, layer);
  if (left) scene.inherit(left);
  left = null;
  const [eyes, profile] = [new Eyes(scene, layers), new Profile(scene)];
  const overlays = new Overlays(scene, layers, (place) => eyes.place(place, false));
  takeGestures(scene, eyes, profile, overlays);
  return { scene, parts: [scene, reliefOf(scene), eyes, profile, overlays] };
}

/** The name of the surface to show, or none. @param {Report} report */
function chooseLayer(report) {
  const { layers = [], default: usual } = catalog.want("layers", getJson)?.json ?? {};
  report.follow(catalog);
  if (!catalog.value) return "";
  const surfaces = layers.filter(isSurface).map(({ name }) => name);
  if (!store.state.layer && surfaces.length)
    store.set({ layer: surfaces.find((name) => name === usual) ?? surfaces[0] }, "amend");
  const wrong = membersOf(store.state.layer, layers).find((name) => !surfaces.includes(name));
  if (!surfaces.length) report.problem("The store holds no terrain yet. Load some, then reload.");
  else if (wrong === undefined) return store.state.layer;
  else report.problem(`The store has no terrain named “${wrong}”. Choose a layer from the list.`);
  return "";
}

function draw() {
  isDue = false;
  const report = new Report();
  const name = chooseLayer(report);
  const layers = catalog.value?.json.layers ?? [];
  surface.want(name, getSurface);
  const layer = surface.isBusy ? null : surface.value;
  if (shown && shown.scene.layer !== layer) {
    shown.scene.close();
    shown = null;
  }
  if (layer) shown ??= open(layer, layers);
  shown?.scene.settle();

  const { state } = store;
  document.title = name ? `${name} · hypso` : "hypso";
  panel.draw(state, layers, report);
  report.follow(surface);
  // A layer may go stale at any time, so each new view asks again.
  const about = layer ? address(name, "", obstaclesOf(state)) + location.hash : "";
  report.note(remarks.want(about, getJson)?.note);
  report.follow(remarks);
  for (const id of ["result", "profile", "overlays"]) element(id).hidden = !shown;
  shown?.parts.forEach((part) => part.draw(state, report));
  const facts = Object.entries(layers.find((each) => each.name === name) ?? {});
  if (isOutdated(element("facts"), name)) element("facts").replaceChildren(factTable(facts));
  report.draw();
}

element("retry").onclick = () => {
  [catalog, surface, remarks, shown?.scene].forEach((each) => each?.retry());
  store.changed();
};
store.changed();
