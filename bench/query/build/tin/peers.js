// Times delaunator and delatin. Takes the arguments of triangulate.c, and prints what it prints.
import { readFileSync } from "node:fs";
import process from "node:process";

/** Imports by name at run time, so that type checking needs neither peer installed.
 * @param {string} name */
const load = async (name) => (await import(name)).default;
const [Delatin, Delaunator] = await Promise.all([load("delatin"), load("delaunator")]);

const [method, path, repeats, columns, tolerance] = process.argv.slice(2);
const numbers = new Float64Array(new Uint8Array(readFileSync(path)).buffer);

/** @returns {number} the triangles made */
function triangulate() {
  if (method !== "greedy") return new Delaunator(numbers).triangles.length / 3;
  const mesh = new Delatin(numbers, Number(columns), numbers.length / Number(columns));
  mesh.run(Number(tolerance));
  return mesh.triangles.length / 3;
}

let triangles = 0;
let seconds = Infinity;
for (let i = 0; i < Number(repeats); i++) {
  const start = process.cpuUsage();
  triangles = triangulate();
  const { user, system } = process.cpuUsage(start);
  seconds = Math.min(seconds, (user + system) / 1e6);
}
process.stdout.write(`${JSON.stringify({ triangles, seconds })}\n`);
