// Unpacks a PMTiles archive with npm's reader: read_pmtiles.js ARCHIVE FOLDER Z/X/Y...
// Prints the header and the metadata. A tile that the archive lacks gets no file.
const { mkdirSync, readFileSync, writeFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { PMTiles } = require("pmtiles");

async function main(path, folder, ...names) {
  const bytes = new Uint8Array(readFileSync(path)).buffer;
  const archive = new PMTiles({
    getKey: () => path,
    getBytes: async (offset, length) => ({ data: bytes.slice(offset, offset + length) }),
  });
  for (const name of names) {
    const tile = await archive.getZxy(...name.split("/").map(Number));
    if (tile) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, `${name}.png`), new Uint8Array(tile.data));
    }
  }
  const [header, metadata] = [await archive.getHeader(), await archive.getMetadata()];
  process.stdout.write(JSON.stringify({ header, metadata }));
}

main(...process.argv.slice(2));
