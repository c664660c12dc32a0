// The page's elements, and numbers in words. What comes from the store is only ever set as text.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function typed(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const element = (id) => typed(id, HTMLElement);
/** @param {string} id */
export const input = (id) => typed(id, HTMLInputElement);

/**
 * @param {string} tag
 * @param {Partial<HTMLInputElement>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties).append(...children);
  return made;
}

/** @param {Partial<HTMLInputElement>} properties */
export const makeInput = (properties) =>
  /** @type {HTMLInputElement} */ (make("input", properties));

/** @type {WeakMap<Element, string>} */
const sources = new WeakMap();

/**
 * Whether `target` is to be drawn anew. To leave it alone keeps its focus, and what is being typed.
 * @param {Element} target
 * @param {unknown} source all that it is drawn from
 */
export function isOutdated(target, source) {
  const text = JSON.stringify(source);
  const was = sources.get(target);
  sources.set(target, text);
  return text !== was;
}

/** @param {HTMLInputElement} field @param {string} value */
export function fill(field, value) {
  if (isOutdated(field, value)) field.value = value;
}

/** @param {number} value @param {number} decimals */
export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: decimals });

/** @param {number} metres */
export const length = (metres) =>
  metres >= 1000 ? `${number(metres / 1000, 1)} km` : `${number(metres, metres < 10 ? 1 : 0)} m`;

/** @param {number} km2 */
export const area = (km2) =>
  km2 < 0.1 ? `${number(km2 * 1e6)} m²` : `${number(km2, km2 < 10 ? 2 : 1)} km²`;

/** @param {[string, unknown][]} facts */
export function factTable(facts) {
  const rows = facts
    .filter(([, value]) => value !== null && value !== undefined)
    .map(([name, value]) => {
      const text = typeof value === "object" ? JSON.stringify(value, null, 1) : `${value}`;
      return make("tr", {}, make("th", {}, name.replaceAll("_", " ")), make("td", {}, text));
    });
  return make("table", { className: "facts" }, ...rows);
}
