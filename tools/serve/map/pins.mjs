// Marks that a pointer drags and the arrow keys move.
import { toLatLng, toPlace } from "./scene.mjs";

/** @typedef {import("./state.mjs").Place} Place */

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Pins {
  /** @type {L.Marker[]} */
  #markers = [];

  /** @param {import("./scene.mjs").Scene} scene @param {"eyes" | "line"} part of the state */
  constructor(scene, part) {
    this.scene = scene;
    this.part = part;
  }

  /** @param {number} index @param {L.LatLng | null} at @param {import("./state.mjs").Kind} kind */
  #move(index, at, kind) {
    const { store } = this.scene;
    const places = store.state[this.part].flatMap((place, i) =>
      i !== index ? [place] : at ? [[...toPlace(at), ...place.slice(2)]] : [],
    );
    store.set({ [this.part]: places }, kind);
  }

  /** @param {number} index @param {KeyboardEvent} event */
  #takeKey(index, event) {
    const { map } = this.scene;
    const arrow = ARROWS[event.key];
    if (arrow) {
      const step = L.point(arrow).multiplyBy(event.shiftKey ? 1 : 10);
      const at = map.unproject(map.project(this.#markers[index].getLatLng()).add(step));
      this.#move(index, at, "draft");
      if (!map.getBounds().contains(at)) map.panTo(at, { animate: false });
    } else if (event.key === "Delete" || event.key === "Escape") {
      if (event.key === "Delete") this.#move(index, null, "step");
      map.getContainer().focus();
    } else {
      return;
    }
    L.DomEvent.stop(event);
  }

  /**
   * Leaflet's own dragging drops the pointer's first move, so that a brisk one leaves the pin behind.
   * @param {number} index
   * @param {HTMLElement} icon
   */
  #takeDrags(index, icon) {
    const { map } = this.scene;
    /** @type {{press: L.Point, pin: L.Point} | null} */
    let start = null;
    L.DomEvent.disableClickPropagation(icon);
    icon.onpointerdown = (event) => {
      if (event.button) return;
      const pin = map.latLngToContainerPoint(this.#markers[index].getLatLng());
      start = { press: map.mouseEventToContainerPoint(event), pin };
      icon.setPointerCapture(event.pointerId);
    };
    icon.onpointermove = icon.onpointerup = (event) => {
      const way = start && map.mouseEventToContainerPoint(event).subtract(start.press);
      if (start && way && (way.x || way.y || this.scene.store.isDrafting))
        this.#move(index, map.containerPointToLatLng(start.pin.add(way)), "draft");
    };
    icon.onlostpointercapture = () => {
      start = null;
      this.scene.store.commit();
    };
  }

  /** @param {number} index @param {Place} place */
  #add(index, place) {
    const { map, store } = this.scene;
    const name = this.part === "eyes" ? `Eye ${index + 1}` : index ? "End" : "Start";
    const marker = L.marker(toLatLng(place), {
      title: `${name}: drag it, or use the arrow keys`,
      icon: L.divIcon({ className: `pin ${this.part}`, iconSize: [22, 22] }),
    }).addTo(map);
    const icon = /** @type {HTMLElement} */ (marker.getElement());
    icon.role = "button";
    icon.onkeydown = (event) => this.#takeKey(index, event);
    icon.onkeyup = icon.onblur = () => store.commit();
    this.#takeDrags(index, icon);
    return marker;
  }

  /** Call this after a change of the state, which is drawn before the next frame. */
  focusLast() {
    queueMicrotask(() => this.#markers[this.#markers.length - 1]?.getElement()?.focus());
  }

  /** @param {Place[]} places */
  draw(places) {
    this.#markers.splice(places.length).forEach((marker) => marker.remove());
    places.forEach((place, i) => {
      const marker = (this.#markers[i] ??= this.#add(i, place));
      marker.setLatLng([place[1], this.scene.near(place[0])]);
      const label = this.part === "line" ? "AB"[i] : places.length > 1 ? `${i + 1}` : "";
      marker.getElement()?.setAttribute("data-label", label);
    });
  }
}
