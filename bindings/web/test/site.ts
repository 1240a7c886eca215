// A built site and its API on loopback, under a strict Content-Security-Policy.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { program } from "../tools/htc.ts";

const POLICY =
  "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self'; require-trusted-types-for 'script'";
const TYPES: Record<string, string> = { ".html": "text/html; charset=utf-8", ".js": "text/javascript" };

export interface ApiRequest {
  method: string;
  url: URL;
  type: string | undefined;
  body: string;
}

/** Gives the reply as JSON, or answers by itself and gives nothing. */
export type Handler = (request: ApiRequest, response: ServerResponse) => unknown;

export class Site {
  /** The requests to `/api/`, in their order. */
  readonly requests: ApiRequest[] = [];
  api: Handler = () => null;
  readonly folder = mkdtempSync(join(tmpdir(), "htld-live-"));
  readonly #server = createServer((request, response) => void this.#answer(request, response));

  /** Builds the site in `source`, with the script and the linker beside its pages. */
  static async start(source: string): Promise<Site> {
    const site = new Site();
    cpSync(source, join(site.folder, "src"), { recursive: true });
    cpSync("dist/live", join(site.folder, "src/htld-web"), { recursive: true });
    execFileSync(program("htc"), ["build", "src", "-o", "out"], { cwd: site.folder, stdio: "pipe" });
    cpSync("dist", join(site.folder, "out/package"), { recursive: true });
    await once(site.#server.listen(0, "127.0.0.1"), "listening");
    return site;
  }

  url(path: string): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}${path}`;
  }

  stop(): void {
    this.#server.close().closeAllConnections();
    rmSync(this.folder, { recursive: true });
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(this.url(request.url ?? "/"));
    const [cwd, path] = [join(this.folder, "out"), `.${url.pathname}`];
    response.setHeader("Content-Security-Policy", POLICY);
    if (url.pathname.startsWith("/api/")) {
      const asked = {
        method: request.method ?? "",
        url,
        type: request.headers["content-type"],
        body: await text(request),
      };
      this.requests.push(asked);
      const reply = await this.api(asked, response);
      if (reply !== undefined) response.end(JSON.stringify(reply));
    } else if (existsSync(join(cwd, `${path}.htld`))) {
      response.setHeader("Content-Type", TYPES[".html"] ?? "");
      response.end(execFileSync(program("htld"), ["--body", "--query", url.search.slice(1), `${path}.htld`], { cwd }));
    } else if (existsSync(join(cwd, path))) {
      response.setHeader("Content-Type", TYPES[extname(path)] ?? "application/octet-stream");
      response.end(readFileSync(join(cwd, path)));
    } else {
      response.writeHead(url.pathname === "/favicon.ico" ? 204 : 404).end();
    }
  }
}
