// Chromium, driven through WebDriver.

import assert from "node:assert/strict";
import { type ChildProcess, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";

const PATIENCE_MS = 30_000;
const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-dev-shm-usage",
  // No page under test may reach past this machine.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // Chromium has no sandbox for root.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

export class Browser {
  readonly #driver: ChildProcess;
  #session: string;

  private constructor(driver: ChildProcess, port: string) {
    this.#driver = driver;
    this.#session = `http://127.0.0.1:${port}/session`;
  }

  static async start(): Promise<Browser> {
    const driver = spawn("chromedriver", ["--port=0"], { stdio: ["ignore", "pipe", "ignore"] });
    for await (const line of createInterface(driver.stdout)) {
      const port = /successfully on port (\d+)/.exec(line)?.[1];
      if (!port) continue;
      const browser = new Browser(driver, port);
      const alwaysMatch = { "goog:chromeOptions": { args: FLAGS }, "goog:loggingPrefs": { browser: "ALL" } };
      const started = await browser.#command<{ sessionId: string }>("", { capabilities: { alwaysMatch } });
      browser.#session += `/${started.sessionId}`;
      return browser;
    }
    throw new Error("chromedriver has not started");
  }

  async stop(): Promise<void> {
    await fetch(this.#session, { method: "DELETE" });
    this.#driver.kill();
  }

  async open(url: string): Promise<void> {
    await this.#command("/url", { url });
  }

  async go(direction: "back" | "forward"): Promise<void> {
    await this.#command(`/${direction}`, {});
  }

  async click(selector: string): Promise<void> {
    await this.#command(`${await this.#element(selector)}/click`, {});
  }

  async type(selector: string, text: string): Promise<void> {
    await this.#command(`${await this.#element(selector)}/value`, { text });
  }

  /** The value of an expression in the page. `$` finds an element, and `texts` gives the texts of several. */
  evaluate(expression: string): Promise<unknown> {
    const script = `const $ = (selector) => document.querySelector(selector);
      const texts = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
      return ${expression}`;
    return this.#command("/execute/sync", { script, args: [] });
  }

  /** Waits until `expression` has the value `wanted`. */
  async shows(expression: string, wanted: unknown): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    let found = await this.evaluate(expression);
    while (!isDeepStrictEqual(found, wanted) && Date.now() < deadline) {
      await sleep(20);
      found = await this.evaluate(expression);
    }
    if (isDeepStrictEqual(found, wanted)) return;
    assert.fail(`${expression} is ${JSON.stringify(found)}, not ${JSON.stringify(wanted)}\n${await this.log()}`);
  }

  /** What has come to the console since this was last asked. */
  async log(): Promise<string[]> {
    const entries = await this.#command<{ message: string }[]>("/se/log", { type: "browser" });
    return entries.map((entry) => entry.message);
  }

  async #element(selector: string): Promise<string> {
    const found = await this.#command<Record<string, string>>("/element", { using: "css selector", value: selector });
    return `/element/${Object.values(found)[0]}`;
  }

  async #command<T>(path: string, body: object): Promise<T> {
    const response = await fetch(this.#session + path, { method: "POST", body: JSON.stringify(body) });
    const { value } = (await response.json()) as { value: T };
    assert.ok(response.ok, `${path}: ${JSON.stringify(value)}`);
    return value;
  }
}
