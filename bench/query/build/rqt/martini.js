// node martini.js FILE ERROR. FILE holds a square of doubles. Prints martini's triangles, their
// greatest error at any post, and its CPU seconds with and without its table of triangles.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

const Martini = createRequire(import.meta.url)("@mapbox/martini");
const [path, asked] = process.argv.slice(2);
const heights = Float32Array.from(new Float64Array(new Uint8Array(readFileSync(path)).buffer));
const across = Math.sqrt(heights.length);

/**
 * @template T
 * @param {() => T} work
 * @returns {[T, number]} its result and CPU seconds
 */
function timed(work) {
  const start = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

/**
 * @param {number[][]} corners three of [column, row]
 * @returns {number} the triangle's greatest error at a post
 */
function errorOf(corners) {
  const [[ax, ay], [bx, by], [cx, cy]] = corners;
  const [az, bz, cz] = corners.map(([x, y]) => heights[y * across + x]);
  const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
  let greatest = 0;
  for (let y = Math.min(ay, by, cy); y <= Math.max(ay, by, cy); y++) {
    for (let x = Math.min(ax, bx, cx); x <= Math.max(ax, bx, cx); x++) {
      const a = ((bx - x) * (cy - y) - (by - y) * (cx - x)) / area;
      const b = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) / area;
      if (a < 0 || b < 0 || a + b > 1) continue;
      const modelled = a * az + b * bz + (1 - a - b) * cz;
      greatest = Math.max(greatest, Math.abs(modelled - heights[y * across + x]));
    }
  }
  return greatest;
}

const [martini, table] = timed(() => new Martini(across));
const makeMesh = () => martini.createTile(heights).getMesh(Number(asked));
const [{ vertices, triangles }, first] = timed(makeMesh);
const warm = Math.min(first, ...[0, 1, 2, 3].map(() => timed(makeMesh)[1]));

let error = 0;
for (let i = 0; i < triangles.length; i += 3) {
  const corners = [0, 1, 2].map((corner) => 2 * triangles[i + corner]);
  error = Math.max(error, errorOf(corners.map((at) => [vertices[at], vertices[at + 1]])));
}
const result = { triangles: triangles.length / 3, error, whole: table + first, warm };
process.stdout.write(`${JSON.stringify(result)}\n`);
