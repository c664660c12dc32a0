// The panel's controls. They only change the state, and are drawn from it.
import { element, fill, input, isOutdated, make, makeInput, typed } from "./page.mjs";
import { drawSettings, listenToSettings } from "./settings.mjs";
import { readPlace } from "./state.mjs";

/** @typedef {import("./api.mjs").Layer} Layer */
/** @typedef {import("./state.mjs").State} State */
/** @typedef {import("./state.mjs").Place} Place */

const SURFACES = ["grid", "rqt", "patches", "tin", "hierarchy"];
/** @type {Record<string, string>} */
const HINTS = {
  viewshed: "Click the map, or press Enter on it, to see what is visible from there.",
  add: "Click to add eyes, and see how many of them see each place.",
  profile: "Drag across the map to draw a profile, then move its ends.",
};

/** @param {Layer} layer */
export const isSurface = (layer) => SURFACES.includes(layer.kind) && !layer.content;

/**
 * The layers of a stack. As in the server, a layer that has the whole name wins.
 * @param {string} name
 * @param {Layer[]} layers
 */
export const membersOf = (name, layers) =>
  layers.some((layer) => layer.name === name) ? [name] : name.split(",");

/** @param {string} id */
const select = (id) => typed(id, HTMLSelectElement);

/**
 * A value that is not on offer is listed too, so that the list never shows another in its place.
 * @param {string} id
 * @param {string[][]} choices values and their labels
 * @param {string} value
 */
function offer(id, choices, value) {
  if (!choices.some(([each]) => each === value)) choices.push([value, value]);
  if (isOutdated(select(id), choices))
    select(id).replaceChildren(...choices.map(([each, label]) => new Option(label, each)));
  select(id).value = value;
}

export class Panel {
  /** What was typed in place of coordinates. @type {{text: string, state: State} | null} */
  #typo = null;

  /**
   * @param {import("./state.mjs").Store} store
   * @param {(name: string) => void} switchLayer
   * @param {(place: Place) => void} reveal
   */
  constructor(store, switchLayer, reveal) {
    this.store = store;
    this.reveal = reveal;
    listenToSettings(store);
    select("layer").onchange = () => switchLayer(select("layer").value);
    select("under").onchange = () =>
      store.set({ layer: [select("layer").value, select("under").value].filter(Boolean).join() });
    select("obstacles").onchange = () => {
      const [, kind, name] = /^([^=]*)=?(.*)$/.exec(select("obstacles").value) ?? [];
      store.set({ obstacles: "", "obstacle-heights": "", [kind]: name });
    };
    for (const tool of Object.keys(HINTS))
      input(`tool-${tool}`).onchange = () => store.set({ tool });
    input("new-eye").onchange = () =>
      this.#takePlace(input("new-eye"), (place) => {
        input("new-eye").value = "";
        return { eyes: [...store.state.eyes, place] };
      });
    input("from").onchange = input("to").onchange = () => {
      const [from, to] = [input("from"), input("to")];
      if (from.value && to.value)
        this.#takePlace(readPlace(from.value) ? to : from, (end) => ({
          line: [readPlace(from.value) ?? end, end],
        }));
    };
    const fold = element("fold");
    const unfold = (/** @type {boolean} */ isOpen) => {
      fold.ariaExpanded = `${isOpen}`;
      element("controls").hidden = !isOpen;
    };
    fold.onclick = () => unfold(element("controls").hidden);
    unfold(!matchMedia("(max-width: 640px)").matches);
  }

  /** @param {HTMLInputElement} field @param {(place: Place) => Partial<State>} changeFor */
  #takePlace(field, changeFor) {
    const place = readPlace(field.value);
    this.#typo = place || !field.value ? null : { text: field.value, state: this.store.state };
    if (!place) return this.store.changed();
    this.store.set(changeFor(place));
    this.reveal(place);
  }

  /** @param {number} index */
  #eyeRow(index) {
    const { store } = this;
    const eye = () => store.state.eyes[index];
    const withEye = (/** @type {Place[]} */ ...own) => ({
      eyes: store.state.eyes.flatMap((other, i) => (i === index ? own : [other])),
    });
    const name = `eye ${index + 1}`;
    const place = makeInput({ ariaLabel: `Place of ${name}` });
    const height = makeInput({ type: "number", step: "any", ariaLabel: `Height of ${name}` });
    const remove = make("button", { ariaLabel: `Remove ${name}` }, "×");
    place.onchange = () => this.#takePlace(place, (at) => withEye([...at, ...eye().slice(2)]));
    height.onchange = () =>
      store.set(withEye([...eye().slice(0, 2), ...(height.value ? [+height.value] : [])]));
    remove.onclick = () => store.set(withEye());
    return make("li", {}, place, height, remove);
  }

  /** @param {State} state @param {boolean} isOnGlobe */
  #drawPlaces(state, isOnGlobe) {
    const list = element("eyes");
    while (list.children.length > state.eyes.length) list.lastChild?.remove();
    while (list.children.length < state.eyes.length)
      list.append(this.#eyeRow(list.children.length));
    state.eyes.forEach(([x, y, own], i) => {
      const [place, height] = list.children[i].querySelectorAll("input");
      fill(place, `${x}, ${y}`);
      fill(height, `${own ?? ""}`);
      height.placeholder = `${state.height} m`;
    });
    ["from", "to"].forEach((id, i) => fill(input(id), state.line[i]?.join(", ") ?? ""));
    for (const id of ["new-eye", "from", "to"])
      input(id).placeholder = isOnGlobe ? "longitude, latitude" : "x, y";
  }

  /** @param {State} state @param {Layer[]} layers */
  #drawSurface(state, layers) {
    const [first, ...rest] = membersOf(state.layer, layers);
    const surfaces = layers.filter(isSurface);
    const own = surfaces.find(({ name }) => name === first);
    const grids = surfaces
      .filter(({ name, kind, crs }) => kind === "grid" && name !== first && !crs === !own?.crs)
      .map(({ name }) => name);
    const kind = state.obstacles ? "obstacles" : "obstacle-heights";
    offer(
      "layer",
      surfaces.map(({ name }) => [name, name]),
      first,
    );
    offer("under", [["", "nothing"], ...grids.map((name) => [name, name])], rest.join());
    offer(
      "obstacles",
      [
        ["", "none"],
        ...grids.map((name) => [`obstacles=${name}`, `${name}, as tops`]),
        ...grids.map((name) => [`obstacle-heights=${name}`, `${name}, above the ground`]),
      ],
      state[kind] && `${kind}=${state[kind]}`,
    );
    element("surface").hidden = !(own?.kind === "grid" && grids.length) && !state[kind];
    return own;
  }

  /** @param {State} state @param {Layer[]} layers @param {import("./report.mjs").Report} report */
  draw(state, layers, report) {
    const isOnGlobe = !!this.#drawSurface(state, layers)?.crs;
    const draws = state.tool === "profile";
    input(`tool-${state.tool}`).checked = true;
    element("hint").textContent = HINTS[state.tool];
    element("hint").hidden = draws ? !!state.line.length : !!state.eyes.length || !!state.id;
    // A stored viewshed has values of its own.
    element("sight").hidden = !draws && !!state.id;
    element("for-eyes").hidden = draws;
    element("for-line").hidden = !draws;
    drawSettings(state, report);
    this.#drawPlaces(state, isOnGlobe);
    const example = isOnGlobe
      ? "the longitude and then the latitude, such as 20.088, 49.179"
      : "x, y";
    if (this.#typo?.state === state)
      report.problem(`“${this.#typo.text}” is no place. Give ${example}.`);
    if (state.unread.length) report.problem(`The address makes no sense at “${state.unread[0]}”.`);
  }
}
