// The map page. Its state is kept in the address, after the #, so that a view can be passed on.
import { Latest, address, crsOf, getJson, xy } from "./api.mjs";
import { element, factTable, input, number, report, tieSlider, typed } from "./page.mjs";
import { offerOverlays } from "./overlays.mjs";
import { Profile } from "./profile.mjs";
import { reliefMap } from "./relief.mjs";
import { Viewshed } from "./viewshed.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */

const SURFACES = ["grid", "rqt", "patches", "tin", "hierarchy"];

/** @param {URLSearchParams} state @param {string} name */
function pointIn(state, name) {
  const [x, y] = (state.get(name) ?? "").split(",").map(Number);
  return Number.isFinite(x + y) ? L.latLng(y, x) : null;
}

class View {
  #saving = 0;

  /** @param {L.Map} map @param {Layer} layer */
  constructor(map, layer) {
    this.map = map;
    this.layer = layer;
    const save = () => {
      clearTimeout(this.#saving);
      this.#saving = window.setTimeout(() => this.#save(), 200);
    };
    this.viewshed = new Viewshed(map, layer, save);
    this.profile = new Profile(map, layer, save);
    map.on("moveend", save);
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    this.#followPointer();
    this.#takeClicksAndDrags();
  }

  #save() {
    const brief = (/** @type {L.LatLng} */ at) => `${+at.lng.toFixed(6)},${+at.lat.toFixed(6)}`;
    const [from, to] = this.profile.ends.map((end) => brief(end.getLatLng()));
    const state = Object.entries({
      layer: this.layer.name,
      centre: brief(this.map.getCenter()),
      zoom: `${this.map.getZoom()}`,
      at: this.viewshed.eye ? brief(this.viewshed.eye.getLatLng()) : "",
      height: input("height").value,
      radius: `${Math.round(1000 * input("radius").valueAsNumber) || ""}`,
      from,
      to,
    }).filter(([, value]) => value);
    history.replaceState(null, "", `#${new URLSearchParams(state)}`.replaceAll("%2C", ","));
  }

  /** @param {URLSearchParams} state @param {L.LatLngBounds} bounds */
  restore(state, bounds) {
    const [centre, at, from, to] = ["centre", "at", "from", "to"].map((n) => pointIn(state, n));
    if (centre) this.map.setView(centre, Number(state.get("zoom")) || 0);
    else this.map.fitBounds(bounds);
    if (at) this.viewshed.place(at);
    if (from && to) this.profile.place(from, to);
    const update = () => [this.viewshed, this.profile].forEach((tool) => tool.update());
    tieSlider("height", 1, 1000, update);
    tieSlider("radius", 0.1, 300, () => this.viewshed.update());
  }

  close() {
    this.viewshed.clear();
    this.profile.clear();
    this.map.remove();
    clearTimeout(this.#saving);
  }

  #followPointer() {
    const latest = new Latest();
    const { layer } = this;
    this.map.on("mousemove", (/** @type {L.LeafletMouseEvent} */ { latlng }) =>
      latest.run(async (signal) => {
        const url = address(layer, "elevation", { at: xy(latlng), ...crsOf(layer) });
        const { elevation } = await getJson(url, signal).catch(() => ({ elevation: null }));
        const places = layer.crs ? 5 : 1;
        element("pointer").hidden = false;
        element("elevation").textContent =
          elevation === null ? "no data" : `${number(elevation, 1)} m`;
        element("position").textContent =
          `${latlng.lng.toFixed(places)}, ${latlng.lat.toFixed(places)}`;
      }),
    );
  }

  #takeClicksAndDrags() {
    const { map } = this;
    const container = map.getContainer();
    const draws = () => input("tool-profile").checked;
    element("tools").onchange = () => {
      map.dragging[draws() ? "disable" : "enable"]();
      container.style.touchAction = "none";
      element("hint").textContent = draws()
        ? "Drag across the map to draw a profile, then move its ends."
        : "Click the map to see what is visible from there.";
    };
    element("tools").dispatchEvent(new Event("change"));
    map.on("click", (/** @type {L.LeafletMouseEvent} */ { latlng }) => {
      if (!draws()) this.viewshed.place(latlng);
    });

    /** @type {L.LatLng | null} */
    let start = null;
    container.onpointerdown = (event) => {
      const onControl = event.target instanceof Element && event.target.closest(".pin, .leaflet-control");
      start = draws() && !onControl && event.button === 0 ? map.mouseEventToLatLng(event) : null;
    };
    container.onpointermove = (event) => {
      if (!event.buttons) start = null;
      if (start) this.profile.place(start, map.mouseEventToLatLng(event));
    };
  }
}

/** @type {View | null} */
let view = null;

/** @param {Layer} layer @param {Layer[]} layers @param {URLSearchParams} state */
async function show(layer, layers, state) {
  view?.close();
  view = null;
  report(null);
  document.title = `${layer.name} · hypso`;
  element("facts").replaceChildren(factTable(layer));
  const { map, bounds } = await reliefMap(element("map"), layer);
  view = new View(map, layer);
  view.restore(state, bounds);
  offerOverlays(map, layers, view.viewshed);
}

async function start() {
  /** @type {{default: string | null, layers: Layer[]}} */
  const { default: usual, layers } = await getJson("layers");
  const surfaces = layers.filter((layer) => SURFACES.includes(layer.kind));
  if (!surfaces.length) throw new Error("The store holds no surface yet. Load one, then reload.");
  const state = new URLSearchParams(location.hash.slice(1));
  // The address is in metres, as every route is.
  for (const [name, unit] of Object.entries({ height: 1, radius: 1000 })) {
    const metres = parseFloat(state.get(name) ?? "");
    if (Number.isFinite(metres)) input(name).valueAsNumber = metres / unit;
  }

  const choice = typed("layer", HTMLSelectElement);
  const wanted = state.get("layer") ?? usual;
  choice.append(...surfaces.map(({ name }) => new Option(name, name, false, name === wanted)));
  const switching = new Latest();
  choice.onchange = () =>
    switching.run(() => {
      const layer = surfaces[choice.selectedIndex];
      // A model and its grid cover the same ground, so the view stays.
      const stays = layer.crs === view?.layer.crs && `${layer.extent}` === `${view.layer.extent}`;
      return show(layer, layers, new URLSearchParams(stays ? location.hash.slice(1) : ""));
    });
  await show(surfaces[choice.selectedIndex], layers, state);
}

start().catch(report);
