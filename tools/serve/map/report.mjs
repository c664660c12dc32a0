// What the parts of the page have to say. It is gathered anew at every drawing, so a message lasts
// just as long as its cause.
import { Refusal } from "./api.mjs";
import { element, isOutdated, make } from "./page.mjs";

/**
 * @typedef {object} Legend
 * @property {string} [title]
 * @property {boolean} [smooth] the entries are stops of a gradient
 * @property {{colour: string, label: string}[]} entries
 */
/** @typedef {{isBusy: boolean, error: Error | null}} Work */
/** @typedef {Record<string, string>} Words for a map's user, by the cause of a refusal */

/** @type {Words} */
const WORDS = {
  unreachable: "The server does not answer.",
  busy: "The server is too busy to answer.",
};

/** @param {string} text */
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1).replace(/\.?$/, ".")}`;

/** @param {Error} error @param {Words} words */
export function explain(error, words = {}) {
  const cause = error instanceof Refusal ? `${error.cause}` : "";
  return words[cause] ?? WORDS[cause] ?? sentence(error.message || "something went wrong");
}

/** The server's legend, under a name. @param {string} name @param {any} legend @returns {Legend} */
export const legendOf = (name, { quantity, unit, smooth, entries }) => ({
  title: `${name}${quantity}${unit ? ` (${unit})` : ""}`,
  smooth,
  entries,
});

/** @param {Legend} legend */
function drawLegend({ title, smooth, entries }) {
  const colours = entries.map(({ colour }) => colour);
  const swatch = (/** @type {string} */ background) => {
    const made = make("i");
    made.style.background = background;
    return made;
  };
  const keys = entries.map(({ colour, label }) =>
    make("span", {}, ...(smooth ? [] : [swatch(colour)]), label),
  );
  return make(
    "figure",
    { className: smooth ? "smooth" : "" },
    ...(title ? [make("figcaption", {}, title)] : []),
    ...(smooth ? [swatch(`linear-gradient(to right, ${colours})`)] : []),
    make("div", {}, ...keys),
  );
}

export class Report {
  /** @type {Set<string>} */
  #problems = new Set();
  /** @type {Set<string>} */
  #notes = new Set();
  /** @type {Legend[]} */
  legends = [];
  #isBusy = false;
  #mayRetry = false;

  /** @param {string} text */
  problem(text) {
    this.#problems.add(text);
  }

  /** @param {string | undefined} text */
  note(text) {
    if (text) this.#notes.add(sentence(text));
  }

  /** @param {Work} work @param {Words} [words] */
  follow({ isBusy, error }, words) {
    this.#isBusy ||= isBusy;
    if (!error) return;
    this.problem(explain(error, words));
    this.#mayRetry ||= `${error.cause}` in WORDS;
  }

  draw() {
    for (const [id, texts] of Object.entries({ problems: this.#problems, notes: this.#notes }))
      if (isOutdated(element(id), [...texts]))
        element(id).replaceChildren(...[...texts].map((text) => make("p", {}, text)));
    if (isOutdated(element("legend"), this.legends))
      element("legend").replaceChildren(...this.legends.map(drawLegend));
    element("retry").hidden = !this.#mayRetry;
    element("map").ariaBusy = `${this.#isBusy}`;
  }
}
