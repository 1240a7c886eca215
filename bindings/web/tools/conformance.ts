// Links each case of some conformance suites with `htld` and with this package, and compares the answers.
//
//     conformance.ts SUITE.jsonl...

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type FileContents, LinkError, Linker } from "htld-web";
import { inFolder, program } from "./htc.ts";

interface Case {
  id: string;
  lang?: string;
  entry?: string;
  files: Record<string, string | { base64: string }>;
  query?: string;
  env?: Record<string, string>;
  view?: unknown;
}

interface Answer {
  status: number;
  /** Only that of a page which could be linked. */
  body?: string;
}

const linker = await Linker.load();
linker.log = () => {};

function ofHtld(folder: string, object: string, env: Record<string, string>): Answer {
  const run = spawnSync(program("htld"), [object], { cwd: folder, env: { ...env, HTLD_ROOT: folder } });
  const [head = "", ...body] = run.stdout.toString("latin1").split("\r\n\r\n");
  const status = Number(/^Status: (\d+)/m.exec(head)?.[1] ?? 200);
  return status >= 400 ? { status } : { status, body: body.join("\r\n\r\n") };
}

function ofPackage(folder: string, object: string, variables: Record<string, string>): Answer {
  const files = (path: string): FileContents | undefined => {
    const file = join(folder, path);
    if (!existsSync(file) || !statSync(file).isFile()) return undefined;
    return { body: readFileSync(file), modified: statSync(file).mtime };
  };
  try {
    const { status, body } = linker.link(readFileSync(join(folder, object)), { variables, files });
    return status >= 400 ? { status } : { status, body: Buffer.from(body).toString("latin1") };
  } catch (error) {
    if (error instanceof LinkError) return { status: error.status };
    throw error;
  }
}

/** Both answers, unless the case is one of a whole site or of a compile error. */
function answers({ lang, entry, files, query, env, view }: Case): [Answer, Answer] | undefined {
  if (!lang || !entry) return undefined;
  const contents = Object.entries(files).map(([path, file]) => [
    path,
    typeof file === "string" ? file : Buffer.from(file.base64, "base64"),
  ]);
  return inFolder({ ...Object.fromEntries(contents), "view.data.json": JSON.stringify(view ?? null) }, (folder) => {
    const object = lang === "object" ? entry : entry.replace(/\.\w+$/, ".htld");
    const flags = ["--lang", lang, "-o", object, ...(view === undefined ? [] : ["--view", "view.data.json"])];
    if (lang !== "object" && spawnSync(program("htc"), [entry, ...flags], { cwd: folder }).status !== 0)
      return undefined;
    const variables = { REQUEST_METHOD: "GET", QUERY_STRING: query ?? "", TZ: "UTC", ...env };
    return [ofHtld(folder, object, variables), ofPackage(folder, object, variables)];
  });
}

let [compared, differing] = [0, 0];
for (const suite of process.argv.slice(2)) {
  for (const line of readFileSync(suite, "utf8").trim().split("\n")) {
    const each: Case = JSON.parse(line);
    const [wanted, got] = answers(each)?.map((answer) => JSON.stringify(answer)) ?? [];
    if (wanted === undefined) continue;
    compared++;
    if (wanted === got) continue;
    differing++;
    console.log(`${each.id}\n  htld:     ${wanted.slice(0, 300)}\n  htld-web: ${got?.slice(0, 300)}`);
  }
}
console.log(`${compared} cases were linked by both, and ${differing} differ`);
process.exitCode = compared > 0 && differing === 0 ? 0 : 1;
