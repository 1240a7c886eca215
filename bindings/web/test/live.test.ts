import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { after, afterEach, before, beforeEach, test } from "node:test";
import { compile } from "../tools/htc.ts";
import { Browser } from "./browser.ts";
import { Site } from "./site.ts";

let browser: Browser;
let site: Site;

before(async () => {
  site = await Site.start("test/pages");
  browser = await Browser.start();
});
after(async () => {
  await browser?.stop();
  site?.stop();
});
beforeEach(() => {
  site.requests.length = 0;
});
afterEach(async () => {
  await browser.open("about:blank");
  // A failing request is logged by the browser itself. Anything else would be a fault of ours, or against the policy.
  const unexpected = (await browser.log()).filter((line) => !line.includes("Failed to load resource"));
  assert.deepEqual(unexpected, []);
});

/** A reply that is held back until the test lets it go. */
function heldBack(): { reply: Promise<unknown>; release(reply: unknown): void } {
  let release = (_: unknown): void => {};
  const reply = new Promise((resolve) => {
    release = resolve;
  });
  return { reply, release };
}

const birds = (...names: string[]): unknown => ({ data: { birds: names.map((name) => ({ name, url: name })) } });
const ENTER = "\ue007";

test("a search form keeps the address, and follows it back and forward", async () => {
  site.api = ({ url }) => birds(`${url.searchParams.get("q")} 1`, `${url.searchParams.get("q")} 2`);
  await browser.open(site.url("/search?keep=1"));
  await browser.evaluate("window.isSamePage = true");
  const shown = "[location.search, $('input').value, document.title, texts('li'), window.isSamePage]";
  await browser.type("input", `owl${ENTER}`);
  await browser.shows(shown, ["?keep=1&q=owl", "owl", "owl", ["owl 1", "owl 2"], true]);
  await browser.type("input", `s & co${ENTER}`);
  const second = ["?keep=1&q=owls+%26+co", "owls & co", "owls & co", ["owls & co 1", "owls & co 2"], true];
  await browser.shows(shown, second);
  await browser.go("back");
  await browser.shows(shown, ["?keep=1&q=owl", "owl", "owl", ["owl 1", "owl 2"], true]);
  await browser.go("back");
  await browser.shows(shown, ["?keep=1", "", "", [], true]);
  await browser.go("forward");
  await browser.go("forward");
  await browser.shows(shown, second);
  await browser.open(site.url("/search?q=tit"));
  await browser.shows(shown, ["?q=tit", "tit", "tit", ["tit 1", "tit 2"], null]);
});

test("a page shows that it is loading, and a slow reply does not overwrite a later one", async () => {
  const slow = heldBack();
  site.api = ({ url }) => (url.searchParams.get("q") === "a" ? slow.reply : birds("second"));
  await browser.open(site.url("/search"));
  await browser.type("input", `a${ENTER}`);
  await browser.shows("[texts('#loading'), hy.loading]", [["Searching"], true]);
  await browser.type("input", `b${ENTER}`);
  await browser.shows("[texts('#loading'), texts('li'), hy.loading]", [[], ["second"], false]);
  slow.release(birds("first"));
  await browser.evaluate("fetch('/api/after').then(() => null)");
  await browser.shows("[texts('li'), hy.errors]", [["second"], []]);
});

test("a failing request shows in hy.errors and leaves the store, until another succeeds", async () => {
  await browser.open(site.url("/search"));
  const shown = "[texts('.error'), hy.errors.map((error) => [error.type, error.status]), texts('li')]";
  site.api = () => birds("wren");
  await browser.click("button");
  await browser.shows(shown, [[], [], ["wren"]]);
  site.api = (_, response) => void response.writeHead(503).end();
  await browser.click("button");
  await browser.shows(shown, [["GET /api/birds?q= has failed with the status 503"], [["request", 503]], ["wren"]]);
  site.api = (_, response) => void response.end("<html>");
  await browser.click("button");
  await browser.shows(shown, [["the reply to GET /api/birds?q= is not JSON"], [["data", null]], ["wren"]]);
  site.api = () => birds("tit");
  await browser.click("button");
  await browser.shows(shown, [[], [], ["tit"]]);
});

test("an awkward value stays text, from the server and from a reply", async () => {
  const awkward = [
    "</script><img src=x onerror=top.ran=1>",
    "\"'><svg onload=top.ran=1> &amp; é 😀",
    "javascript:top.ran=1",
  ];
  site.api = () => birds(...awkward);
  await browser.open(site.url(`/search?q=${encodeURIComponent(awkward.join())}`));
  await browser.shows("[texts('li'), $('input').value, $('a').title]", [awkward, awkward.join(), awkward[0]]);
  await browser.click("li:last-child a");
  await browser.shows("[texts('img, svg'), top.ran, $('li:last-child a').getAttribute('href')]", [[], null, "#"]);
  for (const line of await browser.log()) assert.match(line, /refused the URL/);
});

test("typing asks once, and a render keeps the focus, the caret, typed text and the scroll position", async () => {
  const slow = heldBack();
  site.api = ({ url }) => (url.searchParams.get("q") === "ab" ? slow.reply : heldBack().reply);
  await browser.open(site.url("/typing"));
  await browser.type("[name=note]", "noted");
  await browser.type("[name=long]", "longer");
  await browser.click("[name=keep]");
  await browser.click("summary");
  await browser.evaluate("$('#scroller').scrollTop = 20");
  await browser.evaluate(`["a", "ab"].forEach((value) => {
    Object.assign($("[name=q]"), { value }).dispatchEvent(new Event("input", { bubbles: true }));
  })`);
  await browser.shows("[hy.loading, location.hash]", [true, "#q=ab"]);
  await browser.evaluate("[$('[name=q]').focus(), $('[name=q]').value = 'abc', $('[name=q]').setSelectionRange(1, 2)]");
  slow.release({ q: "ab" });
  await browser.shows("texts('#echo')", ["ab"]);
  const active = "(({ name, value, selectionStart, selectionEnd }) => [name, value, selectionStart, selectionEnd])";
  await browser.shows(`${active}(document.activeElement)`, ["q", "abc", 1, 2]);
  await browser.shows(
    "[$('[name=note]').value, $('[name=long]').value, $('[name=keep]').checked, $('details').open, $('#scroller').scrollTop]",
    ["noted", "longer", true, true, 20],
  );
  assert.deepEqual(
    site.requests.map(({ url }) => url.search),
    ["?q=ab"],
  );
});

test("a select fills the next, whose choice stays only if it is still there", async () => {
  const finishes: Record<string, string[]> = {
    ash: ["oil", "wax"],
    elm: ["wax", "stain", "oil"],
    oak: ["lime", "soap"],
  };
  site.api = ({ url }) => finishes[url.searchParams.get("wood") ?? ""] ?? url.pathname;
  await browser.open(site.url("/cascade"));
  const shown =
    "[$('[name=wood]').value, texts('[name=wood] option').length, $('[name=finish]').value, texts('[name=finish] option')]";
  await browser.click("[name=wood] :nth-child(2)");
  await browser.shows(shown, ["ash", 3, "oil", finishes.ash]);
  await browser.click("[name=finish] :nth-child(2)");
  await browser.click("[name=wood] :nth-child(3)");
  await browser.shows(shown, ["elm", 3, "wax", finishes.elm]);
  await browser.click("[name=finish] :nth-child(2)");
  await browser.click("[name=wood] :nth-child(1)");
  await browser.shows(shown, ["oak", 3, "lime", finishes.oak]);
  await browser.type("[name=word]", "a/b");
  await browser.shows("texts('#words')", ["/api/words/a%2Fb"]);
  // The server's read came with the page, without the rest of its file.
  await browser.shows("performance.getEntries().some((entry) => entry.name.includes('woods.json'))", false);
  assert.doesNotMatch(await (await fetch(site.url("/cascade"))).text(), /unpublished/);
});

test("a post goes out once, as JSON, and leads on to an address that names its reply", async () => {
  const slow = heldBack();
  site.api = ({ method }) => (method === "POST" ? slow.reply : []);
  await browser.open(site.url("/order"));
  await browser.type("[name=item]", "tea");
  await browser.click("#order");
  await browser.click("#order");
  slow.release({ id: "a&b" });
  await browser.shows("location.pathname + location.search", "/thanks.html?id=a%26b");
  const posts = site.requests.filter(({ method }) => method === "POST").map(({ type, body }) => [type, body]);
  assert.deepEqual(posts, [["application/json", '{"item":"tea","count":2,"gift":false}']]);
});

test("buttons put, patch and delete, and a reply cannot lead to another site or folder", async () => {
  const orders = [{ id: "a b" }, { id: ".." }];
  const replies: Record<string, unknown> = {
    GET: orders,
    DELETE: orders.slice(1),
    PUT: { next: "//x.example/" },
    PATCH: 1,
  };
  site.api = ({ method }) => replies[method];
  await browser.open(site.url("/order?user=k%26m"));
  await browser.shows("texts('b')", ["a b", ".."]);
  await browser.click("li button");
  await browser.shows("texts('b')", [".."]);
  await browser.click("li button");
  await browser.shows("hy.errors.map((error) => error.message)", [
    "DELETE /api/orders/.. has failed: it leaves its folder",
  ]);
  await browser.click("#draft");
  await browser.shows("hy.errors.map((error) => error.message)", ["cannot go on to //x.example/: it leaves the site"]);
  await browser.click("#rename");
  await browser.shows("[hy.loading, texts('.error')]", [false, []]);
  assert.deepEqual(
    site.requests.map(({ method, url, body }) => `${method} ${url.pathname}${url.search} ${body}`.trim()),
    [
      "GET /api/orders?of=k%26m",
      "DELETE /api/orders/a%20b",
      'PUT /api/draft {"item":"","count":2,"gift":false}',
      "PATCH /api/me name=a%26b",
    ],
  );
});

test("polling replaces a store, and a stream adds to one", async () => {
  let count = 0;
  const stream = heldBack();
  site.api = ({ url }, response) => {
    if (url.pathname === "/api/count") return { n: Math.min(++count, 3) };
    return void stream.release(response.writeHead(200, { "Content-Type": "text/event-stream" }));
  };
  await browser.open(site.url("/feeds"));
  const response = (await stream.reply) as ServerResponse;
  for (const [id, text] of [
    [1, "one"],
    [2, "<two>"],
    [1, "uno"],
  ])
    response.write(`data: ${JSON.stringify({ id, text })}\n\n`);
  await browser.shows("[texts('#count'), texts('#last'), texts('li')]", [["3"], ["<two>"], ["uno", "<two>"]]);
  assert.equal(site.requests.filter(({ url }) => url.pathname === "/api/events").length, 1);
});

test("a plain file links itself, with a transform of the page's own", async () => {
  assert.ok(!existsSync(`${site.folder}/out/plain.htld`));
  assert.match(await (await fetch(site.url("/plain.html"))).text(), /<p id="loading">Loading<\/p>/);
  await browser.open(site.url("/plain.html?name=%3Cb%3E"));
  await browser.shows("[texts('h1'), texts('li'), texts('#loading')]", [["<b>!"], ["Oak", "Ash", "Elm"], []]);
  await browser.open(site.url("/plain.html?name=ßΐΑΣ"));
  await browser.shows("$('#converted').title", "SS\u0399\u0308\u0301ΑΣ ßΐας 1.01");
});

test("a transform that the server lacks is applied in the browser", async () => {
  await browser.open(site.url("/both?name=hi"));
  await browser.shows("texts('h1')", ["hi!"]);
});

test("the whole linker runs in a browser", async () => {
  const object = compile("page.hy", "context $n\np | {n * 2}", "--view", "-");
  await browser.open(site.url("/thanks.html"));
  const body = await browser.evaluate(`import("/package/index.js").then(({ Linker }) => Linker.load())
    .then((linker) => new Response(linker.link(new Uint8Array([${[...object]}]), { view: { n: 21 } }).body).text())`);
  assert.equal(body, "<p>42</p>");
});

test("the example site's live page works", async () => {
  const example = await Site.start("../../fixtures/site");
  try {
    await browser.open(example.url("/samples/live"));
    await browser.type("input", "mint");
    await browser.shows("[texts('h3'), location.search]", [["Mint & Verbena"], "?q=mint"]);
    await browser.open("about:blank");
    // Our policy allows no styles.
    await browser.log();
  } finally {
    example.stop();
  }
});
