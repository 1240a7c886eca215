// The table of 1,000 rows, from a view that is already loaded, against Handlebars with a precompiled template.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Handlebars from "handlebars";
import { Linker } from "htld-web";
import { compile } from "./htc.ts";

const ROUNDS = 60;
const RUNS_IN_A_ROUND = 20;

const rows = Array.from({ length: 1000 }, (_, id) => ({
  id,
  name: `Mountain tea number ${id}`,
  note: `Picked in spring & rolled by hand; keeps for <${id % 24}> months`,
  stocked: id % 3 !== 0,
}));

const source = `<table>{{#each rows}}<tr><td>{{id}}</td><td><a href="/item/{{id}}">{{name}}</a></td><td>{{note}}</td>\
<td>{{#if stocked}}in stock{{else}}sold out{{/if}}</td></tr>{{/each}}</table>`;
const precompiled = Handlebars.precompile(source, { knownHelpersOnly: true });
const handlebars = Handlebars.template(new Function(`return ${precompiled}`)());

const linker = await Linker.load();
const template = readFileSync("../../bench/templates/table.html", "utf8").trim();
const object = linker.loadObject(compile("table.html", template, "--view", "-"));
const view = linker.loadView({ rows });
const decoder = new TextDecoder();
assert.equal(decoder.decode(linker.link(object, { view }).body), handlebars({ rows }));

// Handlebars gives a string that is not yet flat, and a server must still encode it. That is left out in its favour.
const rivals: [string, () => unknown][] = [
  ["Handlebars", () => handlebars({ rows })],
  ["htld-web", () => linker.link(object, { view })],
  ["htld-web, decoded to a string", () => decoder.decode(linker.link(object, { view }).body)],
  ["htld-web, converting the view each time", () => linker.link(object, { view: { rows } })],
];

// The rivals take turns, so that a busy moment of the machine falls on all alike.
const times = rivals.map((): number[] => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, [, run]] of rivals.entries()) {
    const start = performance.now();
    for (let count = 0; count < RUNS_IN_A_ROUND; count++) run();
    times[index]?.push(((performance.now() - start) * 1000) / RUNS_IN_A_ROUND);
  }
}
const medians = times.map((all) => all.sort((a, b) => a - b)[ROUNDS / 2] ?? Number.NaN);
console.log(`The table in Node ${process.version}, with Handlebars ${Handlebars.VERSION} (time)`);
for (const [index, [name]] of rivals.entries()) {
  const median = medians[index] ?? Number.NaN;
  console.log(`${name.padEnd(42)}${median.toFixed(0).padStart(6)} µs  ${(median / (medians[0] ?? 1)).toFixed(2)}`);
}
