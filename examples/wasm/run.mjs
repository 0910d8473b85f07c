// Usage: node run.mjs MODULE.wasm
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";

const host = { milliseconds: () => performance.now(), apply: (force) => console.log(`force ${force}`) };
const bytes = await readFile(process.argv[2]);
const { can_radius, membrane_error, balance } = (await WebAssembly.instantiate(bytes, { host })).instance.exports;

const radius = can_radius(1000);
console.log(`module: ${bytes.length} bytes\nradius ${radius.toFixed(3)} cm`);
assert(Math.abs(radius - Math.cbrt(1000 / (2 * Math.PI))) < 1e-6);

for (const side of [18, 60]) assert(membrane_error(side) < 1e-6, `the mesh of ${side} by ${side} is solved`);

for (const [isRealTime, prepares] of [[false, false], [true, false], [true, true]]) {
  assert(Math.abs(balance(60, isRealTime, prepares)) < 0.05, "the pole is upright");
}
assert(Number.isNaN(balance(0, false, false)), "no solve meets a deadline of zero");
