// Asking the server.

/** @typedef {[number, number, number, number]} Box west, south, east, north */
/** @typedef {Record<string, string | number | undefined>} Given empty ones are left out */
/**
 * @typedef {object} Layer
 * @property {string} name
 * @property {string} kind
 * @property {string | null} crs
 * @property {Box} extent
 * @property {Box} [bounds] the extent in the CRS that was asked for
 * @property {number | null} lowest
 * @property {number | null} highest
 * @property {number} [objects]
 * @property {number} [points]
 * @property {number} [target_height] of stored viewsheds
 * @property {string} [content] what a grid holds, if not heights
 */

const BUSY_WAITS = [100, 200, 400, 800, 1600, 3200]; // milliseconds

/** Its cause is that of the header Hypso-Error, or "unreachable". */
export class Refusal extends Error {}

/** @param {string} layer @param {string} route @param {Given} given */
export function address(layer, route = "", given = {}) {
  const pairs = Object.entries(given).map(([name, value]) => [name, `${value ?? ""}`]);
  const query = new URLSearchParams(pairs.filter(([, value]) => value));
  return `layers/${encodeURIComponent(layer)}/${route}?${query}`;
}

/**
 * The map's coordinates are degrees, unless the layer has no CRS.
 * @param {Layer} layer
 */
export const crsOf = (layer) => ({ crs: layer.crs ? "EPSG:4326" : "" });

/** @param {string} url @param {AbortSignal} signal */
async function send(url, signal) {
  try {
    const response = await fetch(url, { signal });
    return { response, body: await response.blob() };
  } catch {
    signal.throwIfAborted();
    throw new Refusal("", { cause: "unreachable" });
  }
}

/**
 * Waits for its turn while the server is busy, and throws any other refusal.
 * @param {string} url
 * @param {AbortSignal} signal
 */
export async function get(url, signal) {
  for (let tries = 0; ; tries++) {
    const { response, body } = await send(url, signal);
    const { headers } = response;
    const cause = headers.get("Hypso-Error");
    if (response.ok) {
      const summary = JSON.parse(headers.get("Hypso-Summary") ?? "{}");
      return { body, summary, note: headers.get("Hypso-Note") ?? "" };
    }
    // Without a cause, it is a proxy that speaks for a server that is gone.
    if (!cause) throw new Refusal("", { cause: "unreachable" });
    if (cause !== "busy" || tries === BUSY_WAITS.length)
      throw new Refusal(JSON.parse(await body.text()).error, { cause });
    await new Promise((resume) => setTimeout(resume, BUSY_WAITS[tries]));
  }
}

/**
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<{json: any, summary: any, note: string}>}
 */
export async function getJson(url, signal) {
  const { body, summary, note } = await get(url, signal);
  return { json: JSON.parse(await body.text()), summary, note };
}

/** @param {string} url @param {AbortSignal} signal */
export async function getImage(url, signal) {
  const { body, summary, note } = await get(url, signal);
  const source = URL.createObjectURL(body);
  const image = Object.assign(new Image(), { src: source, alt: "" });
  await image.decode().finally(() => URL.revokeObjectURL(source));
  return { image, /** @type {Box} */ box: summary.bounds, summary, note };
}

/** @type {Promise<unknown>[]} */
const lanes = [Promise.resolve(), Promise.resolve()];

/**
 * The server takes only a few heavy queries at once, so layers ask two at a time, and leave it room.
 * @template T
 * @param {() => Promise<T>} ask
 */
export function inTurn(ask) {
  const answer = Promise.resolve(lanes.shift()).then(ask);
  lanes.push(answer.catch(() => {}));
  return answer;
}
