// Writes `dist/` from the sources and the two WebAssembly modules, and holds the files of live pages to their limits.
//
//     build.ts FULL.wasm SMALL.wasm

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { minify } from "terser";

const GZIPPED_LIMITS_KIB = { "dist/live/live.wasm": 100, "dist/live/live.js": 10 };

const [full, small] = process.argv.slice(2);
if (!full || !small) throw new Error("usage: build.ts FULL.wasm SMALL.wasm");

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist/live", { recursive: true });
copyFileSync("../../LICENSE", "LICENSE");
writeFileSync("dist/htld.wasm", readFileSync(full));
// These are the features that Rust uses by default.
const features = [
  "bulk-memory",
  "bulk-memory-opt",
  "nontrapping-float-to-int",
  "sign-ext",
  "reference-types",
  "multivalue",
];
execFileSync("wasm-opt", ["-Oz", ...features.map((name) => `--enable-${name}`), small, "-o", "dist/live/live.wasm"]);
writeFileSync("dist/embedded.js", `export const base64 = "${readFileSync(full, "base64")}";\n`);

execFileSync("tsc", { stdio: "inherit" });
const common = { bundle: true, target: "es2022" };
buildSync({
  ...common,
  entryPoints: ["src/index.ts"],
  outfile: "dist/index.js",
  format: "esm",
  external: ["./embedded.js"],
});
const script = buildSync({ ...common, entryPoints: ["src/live/main.ts"], format: "iife", write: false });
// Terser's output compresses better than that of esbuild.
const minified = await minify(script.outputFiles[0]?.text ?? "", { ecma: 2020, compress: { passes: 3 } });
writeFileSync("dist/live/live.js", minified.code ?? "");

for (const [file, limit] of Object.entries(GZIPPED_LIMITS_KIB)) {
  const size = gzipSync(readFileSync(file), { level: 9 }).length / 1024;
  console.log(`${file} is ${size.toFixed(1)} KiB gzipped; the limit is ${limit}`);
  if (size > limit) process.exitCode = 1;
}
