"use strict";
const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  js.configs.recommended,
  { files: ["tools/**"], languageOptions: { globals: { ...globals.browser, L: "readonly" } } },
  { ignores: ["tools/**"], languageOptions: { globals: globals.node } },
];
