// Layers of objects and of stored viewsheds, which can be switched on over the relief.
import { Latest, address, crsOf, getJson } from "./api.mjs";
import { element, factTable, report } from "./page.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */
/** @typedef {import("./viewshed.mjs").Viewshed} Viewshed */

const STYLE = { color: "#5f3dc4", weight: 2, bubblingMouseEvents: false };

/** @param {L.LatLngExpression} at */
const dot = (at) => L.circleMarker(at, { ...STYLE, radius: 5, fillOpacity: 0.6 });

/** @param {L.Map} map @param {Layer} layer @param {AbortSignal} signal */
async function objectsInView(map, layer, signal) {
  const query = { bbox: map.getBounds().toBBoxString(), ...crsOf(layer) };
  const objects = await getJson(address(layer, "window", query), signal);
  return L.geoJSON(objects, {
    style: STYLE,
    pointToLayer: (_, at) => dot(at),
    onEachFeature: (feature, shape) =>
      shape.bindPopup(() => factTable({ id: feature.id, ...feature.properties }), { autoPan: false }),
  });
}

/** @param {Viewshed} viewshed @param {Layer} layer @param {AbortSignal} signal */
async function observers(viewshed, layer, signal) {
  /** @type {{id: string, x: number, y: number, height: number}[]} */
  const rows = await getJson(address(layer, "viewsheds", crsOf(layer)), signal);
  return L.layerGroup(
    rows.map(({ id, x, y, height }) =>
      dot([y, x])
        .bindTooltip(() => factTable({ id, height }))
        .on("click", () => viewshed.showStored(layer, id)),
    ),
  );
}

/** @param {L.Map} map @param {Layer} layer @param {Viewshed} viewshed */
function switchFor(map, layer, viewshed) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox" });
  const shown = L.layerGroup().addTo(map);
  const latest = new Latest();
  const isStored = layer.kind === "viewsheds";
  const update = () => {
    latest.cancel();
    if (!box.checked) return void shown.clearLayers();
    latest.run(async (signal) => {
      const made = isStored ? observers(viewshed, layer, signal) : objectsInView(map, layer, signal);
      const shapes = await made;
      shown.clearLayers().addLayer(shapes);
      report(null);
    });
  };
  box.onchange = update;
  if (!isStored) map.on("moveend", update);
  map.on("unload", () => latest.cancel());
  const label = document.createElement("label");
  label.append(box, ` ${layer.name}`);
  return label;
}

/** @param {L.Map} map @param {Layer[]} layers @param {Viewshed} viewshed */
export function offerOverlays(map, layers, viewshed) {
  const fitting = layers.filter(
    ({ kind, crs }) =>
      ["points", "vectors", "viewsheds"].includes(kind) && !crs === !viewshed.layer.crs,
  );
  element("overlays").replaceChildren(...fitting.map((layer) => switchFor(map, layer, viewshed)));
}
