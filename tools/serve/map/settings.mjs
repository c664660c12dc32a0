// The numbers of the panel.
import { fill, input, isOutdated } from "./page.mjs";

/** @typedef {import("./state.mjs").State} State */
/** @typedef {keyof typeof SETTINGS} Name */
/**
 * @typedef {object} Setting
 * @property {[number, number]} range
 * @property {string} advice for a value outside it
 * @property {number} [unit] metres in one unit of the field
 * @property {[number, number]} [slider] in the field's unit, on a logarithmic scale
 * @property {boolean} [mayBeEmpty]
 */

/** @satisfies {Record<string, Setting>} */
const SETTINGS = {
  height: { range: [0, Infinity], slider: [1, 1000], advice: "Give an eye height of 0 m or more." },
  "target-height": { range: [0, Infinity], advice: "Give a target height of 0 m or more." },
  radius: {
    range: [Number.MIN_VALUE, Infinity],
    unit: 1000,
    slider: [0.1, 300],
    advice: "Give a radius of more than 0 km.",
  },
  frequency: {
    range: [1, 1e6],
    mayBeEmpty: true,
    advice: "Give a frequency from 1 to 1,000,000 MHz, or none.",
  },
  refraction: {
    range: [-10, 10],
    mayBeEmpty: true,
    advice: "Give a refraction from -10 to 10, such as 0.25 for radio, or none for light.",
  },
};
const ALL = /** @type {[Name, Setting][]} */ (Object.entries(SETTINGS));

/** @param {string} text @param {number} factor */
const scaled = (text, factor) =>
  text && Number.isFinite(+text) ? `${+(+text * factor).toPrecision(12)}` : "";

/** @param {string} text @param {Setting} setting */
const isValid = (text, { range: [least, most], mayBeEmpty }) =>
  text.trim() ? Number.isFinite(+text) && +text >= least && +text <= most : !!mayBeEmpty;

/**
 * The parameters of a sight line or a viewshed, with one more setting, or null while any is wrong.
 * @param {State} state
 * @param {Name} more
 * @returns {import("./api.mjs").Given | null}
 */
export function sightOf(state, more) {
  const names = /** @type {Name[]} */ (["height", "target-height", "refraction", more]);
  if (!names.every((name) => isValid(state[name], SETTINGS[name]))) return null;
  return { ...Object.fromEntries(names.map((name) => [name, state[name]])), ...obstaclesOf(state) };
}

/** @param {State} state */
export const obstaclesOf = (state) => ({
  obstacles: state.obstacles,
  "obstacle-heights": state["obstacle-heights"],
});

/** @param {import("./state.mjs").Store} store */
export function listenToSettings(store) {
  for (const [name, { unit = 1, slider: ends }] of ALL) {
    const field = input(name);
    field.onchange = () => store.set({ [name]: scaled(field.value, unit) });
    if (!ends) continue;
    const slider = input(`${name}-slider`);
    [slider.min, slider.max] = ends.map((end) => `${Math.log10(end)}`);
    slider.oninput = () =>
      store.set({ [name]: scaled((10 ** slider.valueAsNumber).toPrecision(2), unit) }, "draft");
    slider.onchange = slider.onpointerup = () => store.commit();
  }
}

/** @param {State} state @param {import("./report.mjs").Report} report */
export function drawSettings(state, report) {
  for (const [name, setting] of ALL) {
    const isWrong = state[name] !== "auto" && !isValid(state[name], setting);
    const value = scaled(state[name], 1 / (setting.unit ?? 1));
    fill(input(name), value);
    input(name).ariaInvalid = `${isWrong}`;
    if (isWrong) report.problem(setting.advice);
    if (!setting.slider) continue;
    const slider = input(`${name}-slider`);
    const isInHand = (10 ** slider.valueAsNumber).toPrecision(2) === (+value).toPrecision(2);
    if (isOutdated(slider, value) && !isInHand)
      slider.valueAsNumber = Math.log10(Math.max(+value, setting.slider[0]));
  }
}
