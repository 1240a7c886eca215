import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { Html, LinkError, Linker, type LinkRequest, type Page } from "htld-web";
import { compile } from "../tools/htc.ts";

const text = (page: Page): string => new TextDecoder().decode(page.body);
const GREETING = compile("page.shtml", '<!--#htld ttl="60" --><p><!--#echo var="name" --></p>');

async function quietLinker(): Promise<[Linker, string[]]> {
  const [linker, lines] = [await Linker.load(), [] as string[]];
  linker.log = (line) => lines.push(line);
  return [linker, lines];
}

function failure(link: () => unknown): LinkError {
  try {
    link();
  } catch (error) {
    assert.ok(error instanceof LinkError, String(error));
    return error;
  }
  return assert.fail("the link has not failed");
}

test("a page has its status, headers and escaped values", async () => {
  const linker = await Linker.load();
  for (const query of ["name=%3Cb%3E+%C3%A9", "?name=<b> é", new URLSearchParams({ name: "<b> é" })]) {
    const page = linker.link(GREETING, { query });
    const response = new Response(page.body, page);
    assert.equal(response.status, 200);
    assert.equal(response.headers.get("Cache-Control"), "max-age=60");
    assert.equal(await response.text(), "<p>&lt;b&gt; é</p>");
  }
});

test("the module can be given in each form, and the main entry imports nothing of Node", async () => {
  const bytes = readFileSync("dist/htld.wasm");
  for (const source of [bytes, new WebAssembly.Module(bytes), Promise.resolve(new Response(bytes))]) {
    assert.equal(text((await Linker.load(source)).link(GREETING)), "<p></p>");
  }
  await assert.rejects(Linker.load(new Response("", { status: 404 })), /the status is 404/);
  const imports = readFileSync("dist/index.js", "utf8").match(/\b(import\s*\(|require\(|from )"[^"]*"/g);
  assert.deepEqual(imports, ['import("./embedded.js"']);
});

test("a view is a value, JSON, a data image, or loaded", async () => {
  const linker = await Linker.load();
  const object = compile("page.hy", "context $n\n| $n", "--view", "-");
  const json = '{"n": 25.0}';
  const shown = (view: unknown): string => text(linker.link(linker.loadObject(object), { view }));
  assert.equal(shown({ n: 25 }), "25");
  assert.equal(shown(new TextEncoder().encode(json)), "25.0");
  assert.equal(shown(compile("view.json", json)), "25.0");
  const bytes = Buffer.from(json);
  const loaded = linker.loadView(bytes);
  bytes.fill(0);
  assert.equal(shown(loaded), "25.0");
});

test("a string of a supplied view stays a string in a script", async () => {
  const linker = await Linker.load();
  const object = compile("page.shtml", '<script>f(<!--#echo var="zip" -->)</script>');
  assert.equal(text(linker.link(object, { view: { zip: "60614" } })), '<script>f("60614")</script>');
  assert.equal(text(linker.link(object, { query: "zip=60614" })), "<script>f(60614)</script>");
});

test("each answer has a nonce of its own", async () => {
  const linker = await Linker.load();
  const object = compile("page.hy", "| {htld.nonce}");
  const [one, other] = [text(linker.link(object)), text(linker.link(object))];
  assert.match(one, /^[\w+/=-]{22,24}$/);
  assert.notEqual(one, other);
});

test("files and variables come from the request", async () => {
  const linker = await Linker.load();
  const object = compile("page.shtml", '<!--#include virtual="$part" --> <!--#echo var="cookie_theme" -->');
  const variables = { HTTP_COOKIE: "theme=dusk" };
  const forms: LinkRequest["files"][] = [{ a: "A" }, new Map([["/a", Buffer.from("A")]]), (path) => path.toUpperCase()];
  for (const files of forms) {
    assert.equal(text(linker.link(object, { query: "part=a", files, variables })), "A dusk");
  }
  assert.equal(failure(() => linker.link(object, { query: "part=constructor", files: {} })).status, 404);
});

test("a transform runs for its own type, and must give a scalar", async () => {
  const [linker, lines] = await quietLinker();
  linker.registerTransform("clamp", "number", (n, low, high) => Math.min(high, Math.max(low, n)));
  linker.registerTransform("pad", "string", (word, width: number) => word.padEnd(width, "."));
  // @ts-expect-error A transform gives a scalar.
  linker.registerTransform("wrap", "string", (word) => [word]);
  // @ts-expect-error The input is a boolean.
  linker.registerTransform("odd", "boolean", (truth) => truth.toFixed());
  const template = '<p hy-for="v of vs" hy-attr-title="{v |> clamp(0, 10)},{v |> pad(3)},{v |> wrap}"></p>';
  const object = compile("page.html", template, "--extern", "clamp", "--extern", "pad", "--extern", "wrap");
  assert.equal(text(linker.link(object, { view: { vs: [25, "a"] } })), '<p title="10,,"></p><p title=",a..,"></p>');
  assert.match(lines.join("\n"), /page.html:1.*`clamp`: the input is not of the type number/);
  assert.match(lines.join("\n"), /`wrap`: the result is not a string/);
  assert.throws(() => linker.registerTransform("clamp", "number", (n) => n), /registered already/);
  assert.throws(() => linker.registerTransform("trim", "string", (word) => word), /built in/);
});

test("a function has its arguments, blocks and variables, and may link another page", async () => {
  const linker = await Linker.load();
  linker.registerFunction("card", ({ args, block, variable }) => {
    const inner = text(linker.link(GREETING, { query: `name=${variable("REMOTE_USER")}` }));
    return new Html(`<div>${args.length}${block()}${block("missing") ?? "-"}${inner}</div>`);
  });
  linker.registerFunction("plain", () => "<b>");
  const object = compile("page.hsvt", "card(a) { <i> a </i> } plain()", "--extern", "card", "--extern", "plain");
  const page = linker.link(object, { view: { a: "&" }, variables: { REMOTE_USER: "kim" } });
  assert.equal(text(page), "<div>1<i>&amp;</i>-<p>kim</p></div>&lt;b&gt;");
  assert.equal(new Headers(page.headers).get("Cache-Control"), "private");
});

test("bad input throws its cause, and the linker stays usable", async () => {
  const linker = await Linker.load();
  const [kept, view] = [linker.loadObject(GREETING), linker.loadView({ name: "kept" })];
  linker.registerFunction("broken", () => assert.fail("no stock"));
  linker.registerFunction("late", async () => 1);
  const calling = (name: string): Uint8Array => compile("page.hsvt", `${name}()`, "--extern", name);
  const circle: Record<string, unknown> = {};
  circle.self = circle;
  const unreadable = (): never => assert.fail("no disk");
  const including = compile("page.shtml", '<!--#include virtual="$a" -->');
  const cases: [() => unknown, string, RegExp][] = [
    [() => linker.link(GREETING.subarray(0, 15)), "Damaged", /cut short/],
    [() => linker.link(GREETING, { view: Buffer.from("{") }), "Data", /the view:1:/],
    [() => linker.link(GREETING, { view: circle }), "Data", /cannot be written as JSON/],
    [() => linker.link(GREETING, { query: "name=%zz" }), "BadRequest", /`name`/],
    [() => linker.link(calling("absent")), "Symbol", /`absent`/],
    [() => linker.link(calling("broken")), "Failed", /`broken`: no stock/],
    [() => linker.link(calling("late")), "Failed", /promise/],
    [() => linker.link(including, { query: "a=b", files: unreadable }), "Failed", /no disk/],
  ];
  for (const [link, kind, cause] of cases) {
    const error = failure(link);
    assert.equal(error.kind, kind, error.message);
    assert.match(error.message, cause);
    assert.equal(text(linker.link(kept, { view })), "<p>kept</p>");
  }
  assert.throws(() => linker.link(undefined as never), /expected text or bytes/);
});

test("a template that calls itself without end meets the limit, and not the end of the stack", async () => {
  const linker = await Linker.load();
  const object = compile("page.hsvt", "<p> template:page() </p>");
  assert.match(failure(() => linker.link(object)).message, /more than 640 deep/);
});

test("no damaged byte of a released object breaks the linker", async () => {
  const [linker] = await quietLinker();
  const folder = "../../fixtures/released";
  const objects = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".htld"));
  assert.ok(objects.length > 0);
  for (const name of objects) {
    const object = readFileSync(`${folder}/${name}`);
    for (let at = 0; at < object.length; at += 13) {
      const damaged = Buffer.from(object).fill(0xff, at, at + 1);
      try {
        linker.link(damaged);
      } catch (error) {
        assert.ok(error instanceof LinkError && error.cause === undefined, `${name} at ${at}: ${error}`);
      }
    }
  }
});
