// The page's one state. The panel, the map and the address after the # are all drawn from it, and
// it holds just what the address can, so that an address gives the same view anywhere.

/** @typedef {number[]} Place X and Y, and for an eye perhaps a height of its own */
/** @typedef {typeof TEXTS} Texts */
/**
 * @typedef {object} Parts
 * @property {Place | null} centre null: fit the layer into the view
 * @property {number} zoom
 * @property {Place[]} eyes
 * @property {Place[]} line a profile's two ends, or none
 * @property {string[]} shown the layers over the relief
 * @property {string[]} unread what the address had that made no sense
 */
/** @typedef {Texts & Parts} State */
/**
 * How a change goes into the browser's history: as a step that Back undoes, in place of the last
 * step, or not yet, as in the middle of a drag.
 * @typedef {"step" | "amend" | "draft"} Kind
 */

/**
 * With their defaults. Numbers are metres, as in every route, and stay text, since they may be
 * wrong.
 */
const TEXTS = {
  layer: "",
  obstacles: "",
  "obstacle-heights": "",
  tool: "viewshed",
  height: "2",
  "target-height": "0",
  radius: "auto",
  frequency: "",
  refraction: "",
  viewsheds: "", // the layer of the stored viewshed that is shown
  id: "", // and its observer
};
const TEXT_NAMES = /** @type {(keyof Texts)[]} */ (Object.keys(TEXTS));
const TOOLS = ["viewshed", "add", "profile"];

/** @param {string} text @param {number} most numbers @returns {Place | null} */
export function readPlace(text, most = 2) {
  const numbers = text
    .trim()
    .split(/\s*[,;\s]\s*/)
    .map((word) => (word ? Number(word) : NaN));
  return numbers.length >= 2 && numbers.length <= most && numbers.every(Number.isFinite)
    ? numbers
    : null;
}

/** @param {string} address @returns {State} */
function read(address) {
  const given = new URLSearchParams(address.slice(1));
  /** @type {string[]} */
  const unread = [];
  /** @param {string} name @param {number} [most] */
  const places = (name, most) =>
    given.getAll(name).flatMap((text) => {
      const place = readPlace(text, most);
      if (!place) unread.push(`${name}=${text}`);
      return place ? [place] : [];
    });
  const texts = { ...TEXTS };
  for (const name of TEXT_NAMES) texts[name] = given.get(name) ?? TEXTS[name];
  const [from, to] = [places("from")[0], places("to")[0]];
  const [eyes, shown] = [places("at", 3), [...new Set(given.getAll("show"))]];
  if (!TOOLS.includes(texts.tool)) texts.tool = TEXTS.tool;
  if (eyes.length || !shown.includes(texts.viewsheds)) texts.viewsheds = texts.id = "";
  const [centre = null] = places("centre");
  const zoom = Number(given.get("zoom")) || 0;
  return { ...texts, centre, zoom, eyes, line: from && to ? [from, to] : [], shown, unread };
}

/** @param {State} state */
function write(state) {
  const brief = (/** @type {Place} */ place) => place.map((value) => +value.toFixed(6)).join();
  const pairs = [
    ...TEXT_NAMES.filter((name) => state[name] !== TEXTS[name]).map((name) => [name, state[name]]),
    ...(state.centre
      ? [
          ["centre", brief(state.centre)],
          ["zoom", `${state.zoom}`],
        ]
      : []),
    ...state.eyes.map((eye) => ["at", brief(eye)]),
    ...state.line.map((end, i) => [i ? "to" : "from", brief(end)]),
    ...state.shown.map((name) => ["show", name]),
  ];
  return `#${new URLSearchParams(pairs)}`.replaceAll("%2C", ",");
}

export class Store {
  state = read(location.hash);
  isDrafting = false;

  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    addEventListener("popstate", () => {
      this.state = read(location.hash);
      this.isDrafting = false;
      changed();
    });
  }

  /** @param {Partial<State>} change @param {Kind} kind */
  set(change, kind = "step") {
    const { unread } = this.state;
    // By way of the address, which rounds places as they will be after a reload.
    this.state = read(write({ ...this.state, ...change }));
    if (kind === "amend") this.state.unread = unread;
    else this.isDrafting = kind === "draft";
    const address = write(this.state);
    if (!this.isDrafting && address !== location.hash)
      history[kind === "step" ? "pushState" : "replaceState"](null, "", address);
    this.changed();
  }

  /** Makes a step of the drafts so far, if there are any. */
  commit() {
    if (this.isDrafting) this.set({});
  }
}
