// What clicks, drags and Enter do on the map.
import { element } from "./page.mjs";
import { toPlace } from "./scene.mjs";

const LEAST_DRAG = 5; // pixels

/**
 * @param {import("./scene.mjs").Scene} scene
 * @param {import("./eyes.mjs").Eyes} eyes
 * @param {import("./profile.mjs").Profile} profile
 * @param {import("./overlays.mjs").Overlays} overlays
 */
export function takeGestures(scene, eyes, profile, overlays) {
  const { map, store } = scene;
  const draws = () => store.state.tool === "profile";
  /** Where a press on the bare map began. @type {L.Point | null} */
  let start = null;
  let isDrawing = false;
  const lineOf = (/** @type {L.Point[]} */ ...ends) => ({
    line: ends.map((end) => toPlace(map.containerPointToLatLng(end))),
  });

  scene.listen("keyup", () => element("map").classList.add("by-keys"));
  scene.listen("pointerdown", (event) => {
    element("map").classList.remove("by-keys");
    const target = /** @type {Element} */ (event.target);
    const isBare = !target.closest(".pin, .leaflet-control, .leaflet-popup");
    start =
      isBare && event.isPrimary && !event.button ? map.mouseEventToContainerPoint(event) : null;
  });
  scene.listen("pointermove", (event) => {
    const at = map.mouseEventToContainerPoint(event);
    if (!event.buttons) element("map").classList.toggle("over", !!overlays.find(at));
    if (!start || !event.buttons || !draws()) return;
    if (!isDrawing && at.distanceTo(start) < LEAST_DRAG) return;
    isDrawing = true;
    element("map").setPointerCapture(event.pointerId);
    store.set(lineOf(start, at), "draft");
  });
  scene.listen("lostpointercapture", (event) => {
    if (!isDrawing || event.target !== element("map")) return;
    [start, isDrawing] = [null, false];
    store.commit();
  });
  // A press on a pin or a popup that ends on the map gives it a click too, so what counts is the
  // press.
  map.on(
    "click",
    (/** @type {L.LeafletMouseEvent} */ { containerPoint, latlng, originalEvent }) => {
      if (!start || isDrawing || overlays.pick(containerPoint) || draws()) return;
      eyes.place(toPlace(latlng), originalEvent.shiftKey);
    },
  );
  scene.listen("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== element("map")) return;
    const middle = map.getSize().divideBy(2);
    if (overlays.pick(middle)) return;
    if (draws()) store.set(lineOf(middle, middle.add([80, 0])));
    else eyes.place(toPlace(map.getCenter()), event.shiftKey);
    (draws() ? profile : eyes).pins.focusLast();
  });
}
