// The page's elements. What comes from the store is only ever set as text.

/**
 * @template {HTMLElement} T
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

/** @param {unknown} problem null, to clear it */
export function report(problem) {
  if (problem instanceof DOMException && problem.name === "AbortError") return;
  element("problem").hidden = !problem;
  element("problem").textContent = problem instanceof Error ? problem.message : "";
}

/** @param {number} value @param {number} decimals */
export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: decimals });

/** @param {number} metres */
export const length = (metres) =>
  metres >= 1000 ? `${number(metres / 1000, 1)} km` : `${number(metres)} m`;

/** @param {object} facts */
export function factTable(facts) {
  const table = document.createElement("table");
  table.className = "facts";
  for (const [name, value] of Object.entries(facts)) {
    if (value === null) continue;
    const row = table.insertRow();
    row.appendChild(document.createElement("th")).textContent = name.replaceAll("_", " ");
    row.insertCell().textContent =
      typeof value === "object" ? JSON.stringify(value, null, 1) : `${value}`;
  }
  return table;
}

/** @param {L.LatLng} at @param {string} kind */
export const pin = (at, kind) =>
  L.marker(at, {
    draggable: true,
    icon: L.divIcon({ className: `pin ${kind}`, iconSize: [16, 16] }),
  });

/**
 * Ties a number field to its slider, whose scale is logarithmic.
 * @param {string} id
 * @param {number} least
 * @param {number} most
 * @param {() => void} changed
 */
export function tieSlider(id, least, most, changed) {
  const [field, slider] = [input(id), input(`${id}-slider`)];
  const follow = () => (slider.valueAsNumber = Math.log10(Math.max(+field.value, least)));
  slider.min = `${Math.log10(least)}`;
  slider.max = `${Math.log10(most)}`;
  follow();
  slider.oninput = () => {
    field.valueAsNumber = +(10 ** slider.valueAsNumber).toPrecision(2);
    changed();
  };
  field.onchange = () => {
    if (!field.reportValidity()) return;
    follow();
    changed();
  };
}
