// Prints, as one JSON object, what an independent decoder finds in each quantized mesh named.
const { readFileSync } = require("node:fs");
const decoder = require("@here/quantized-mesh-decoder");

const decode = decoder.default ?? decoder;
const tiles = {};
for (const path of process.argv.slice(2)) {
  const tile = decode(new Uint8Array(readFileSync(path)).buffer);
  tiles[path] = {
    header: tile.header,
    vertices: Array.from(tile.vertexData),
    triangles: Array.from(tile.triangleIndices),
    west: Array.from(tile.westIndices),
    south: Array.from(tile.southIndices),
    east: Array.from(tile.eastIndices),
    north: Array.from(tile.northIndices),
    normals: Array.from(tile.extensions.vertexNormals ?? []),
  };
}
process.stdout.write(JSON.stringify(tiles));
