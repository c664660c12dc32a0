// Runs ruff's WebAssembly build on the files named: Debian 12 has no package of ruff.
"use strict";
const { readFileSync } = require("node:fs");
const { Workspace } = require("@astral-sh/ruff-wasm-nodejs");

const workspace = new Workspace({ "line-length": 100, lint: { select: ["E", "F", "W", "B"] } });
for (const path of process.argv.slice(2)) {
  for (const finding of workspace.check(readFileSync(path, "utf8"))) {
    console.error(`${path}:${finding.start_location.row}: ${finding.code} ${finding.message}`);
    process.exitCode = 1;
  }
}
