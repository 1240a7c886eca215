import { type Bytes, fromBase64, isBytes, toBytes } from "./bytes.ts";

/** Where the module `htld.wasm` is to be had. */
export type ModuleSource = WebAssembly.Module | Bytes | Response | URL | string;

export async function ownModule(): Promise<ModuleSource> {
  const url = new URL("./htld.wasm", import.meta.url);
  // Not every runtime can fetch a file, but each can import one.
  return url.protocol === "file:" ? fromBase64((await import("./embedded.js")).base64) : url;
}

export async function compile(source: ModuleSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (isBytes(source)) return WebAssembly.compile(new Uint8Array(toBytes(source)));
  const response = source instanceof Response ? source : await fetch(source);
  if (!response.ok) throw new Error(`cannot load ${response.url}: the status is ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}
