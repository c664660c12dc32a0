// The viewshed of a point that can be dragged, or of a stored observer.
import { Latest, address, crsOf, getImage, xy } from "./api.mjs";
import { element, input, number, pin, report, typed } from "./page.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */

export class Viewshed {
  #latest = new Latest();
  #shown = L.layerGroup();
  /** @type {L.Marker | null} */
  eye = null;

  /** @param {L.Map} map @param {Layer} layer @param {() => void} changed */
  constructor(map, layer, changed) {
    this.map = map;
    this.layer = layer;
    this.changed = changed;
    this.#shown.addTo(map);
    element("clear").onclick = () => {
      this.clear();
      changed();
    };
  }

  clear() {
    this.#latest.cancel();
    this.#shown.clearLayers();
    this.eye?.remove();
    this.eye = null;
    element("result").hidden = true;
  }

  /** @param {L.LatLng} at */
  place(at) {
    this.#latest.cancel();
    this.eye ??= pin(at, "eye")
      .on("drag", () => this.update())
      .addTo(this.map);
    this.eye.setLatLng(at);
    this.update();
  }

  update() {
    if (!this.eye) return;
    this.changed();
    this.#show(this.layer, "viewshed", {
      at: xy(this.eye.getLatLng()),
      height: input("height").value,
      radius: 1000 * input("radius").valueAsNumber,
      ...crsOf(this.layer),
    });
  }

  /** @param {Layer} layer @param {string} id */
  showStored(layer, id) {
    this.clear();
    this.changed();
    this.#show(layer, `viewsheds/${encodeURIComponent(id)}`, {});
  }

  /** @param {Layer} layer @param {string} route @param {Record<string, string | number>} query */
  #show(layer, route, query) {
    this.#latest.run(async (signal) => {
      element("map").classList.add("busy");
      const url = address(layer, route, { ...query, format: "overlay" });
      const { layer: image, summary } = await getImage(url, signal, {
        className: "viewshed",
      }).finally(() => {
        element("map").classList.remove("busy");
        if (signal.aborted) return;
        this.#shown.clearLayers();
        element("result").hidden = true;
      });
      this.#shown.addLayer(image);
      report(null);
      const area = summary.visible_area_km2;
      element("area").textContent = `${number(area, area < 1 ? 3 : 1)} km²`;
      element("eye").textContent = `from an altitude of ${number(summary.eye, 1)} m`;
      typed("download", HTMLAnchorElement).href = address(layer, route, query);
      element("result").hidden = false;
    });
  }
}
