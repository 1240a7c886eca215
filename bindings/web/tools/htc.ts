// Running the built programs, for the tests and the benchmark.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const BIN = resolve(process.env.HTLD_BIN ?? "../../target/debug");

export function program(name: "htc" | "htld"): string {
  return join(BIN, name);
}

/** Gives what `use` makes of a folder with `files`, which is removed afterwards. */
export function inFolder<T>(files: Record<string, string | Uint8Array>, use: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), "htld-web-"));
  try {
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), contents);
    }
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The object of a template, or the image of JSON. */
export function compile(name: string, source: string, ...flags: string[]): Uint8Array {
  return inFolder({ [name]: source }, (cwd) => {
    execFileSync(program("htc"), [name, "-o", "out", ...flags], { cwd, stdio: "pipe" });
    return readFileSync(join(cwd, "out"));
  });
}
