// One running copy of the WebAssembly module. `wasm/lib.rs` is the other side, and explains the two queues.

import { type Bytes, toByteString, toBytes, toText } from "./bytes.ts";
import { type ErrorKind, LinkError, messageOf } from "./errors.ts";
import { type Call, Html, type LinkFunction, type Page } from "./types.ts";

interface Exports {
  memory: WebAssembly.Memory;
  open_object(): number;
  open_view(): number;
  close_object(handle: number): void;
  close_view(handle: number): void;
  link(object: number, view: number): number;
  call_block(call: number): number;
  call_variable(call: number): number;
}

/** What one link may ask of the outside. */
export interface World {
  file(path: string): { body: string | Bytes; modified: Date } | undefined;
  function(name: string): LinkFunction | undefined;
  log(line: string): void;
}

export type Kind = "object" | "view";

const REPLY = { unknown: 0, json: 1, markup: 2, failure: 3 } as const;

export class Instance {
  /** Set once a call has been cut short, after which the module's memory cannot be trusted. */
  isBroken = false;
  readonly #exports: Exports;
  /** In reverse order, so that taking the next is cheap. */
  #toModule: Uint8Array[] = [];
  #fromModule: Uint8Array<ArrayBuffer>[] = [];
  #world: World | undefined;

  constructor(module: WebAssembly.Module) {
    // An address above 2 GiB arrives as a negative number.
    const memory = (start: number, length: number): Uint8Array<ArrayBuffer> =>
      new Uint8Array(this.#exports.memory.buffer, start >>> 0, length);
    const host = {
      put: (start: number, length: number): void => void this.#fromModule.push(memory(start, length).slice()),
      next_length: (): number => this.#toModule.at(-1)?.length ?? -1,
      take: (start: number): void => {
        const message = this.#toModule.pop() ?? new Uint8Array();
        memory(start, message.length).set(message);
      },
      open_file: (): void => this.#openFile(),
      call_function: (call: number): number => this.#callFunction(call),
      log: (): void => this.#world?.log(toText(this.#receive()[0])),
      random: (): void => this.#send([crypto.getRandomValues(new Uint8Array(16))]),
      // Only the small module asks for these two. See `conversions.rs` in the core.
      parse_number: (start: number, length: number): number => Number(toText(memory(start, length))),
      change_case: (start: number, length: number, room: number, toUpper: number): number => {
        const text = toText(memory(start, length));
        const changed = toBytes(toUpper ? text.toUpperCase() : text.toLowerCase());
        memory(start, room).set(changed);
        return changed.length;
      },
      now: (): number => Date.now() / 1000,
    };
    this.#exports = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
  }

  /** Gives the handle of an object or a view, which lasts until it is closed. */
  open(kind: Kind, bytes: Uint8Array): number {
    return this.#run([bytes], this.#exports[`open_${kind}`]);
  }

  close(kind: Kind, handle: number): void {
    if (!this.isBroken) this.#exports[`close_${kind}`](handle);
  }

  /** `variables` has each name before its value. */
  link(object: number, view: number, variables: (string | Bytes)[], world: World): Page {
    // A function of one page may link another.
    const outer = this.#world;
    this.#world = world;
    try {
      const status = this.#run(variables, () => this.#exports.link(object, view));
      const [body = new Uint8Array(), ...fields] = this.#receive();
      const headers: Page["headers"] = [];
      for (let at = 0; at < fields.length; at += 2) {
        headers.push([toText(fields[at]), toByteString(fields[at + 1])]);
      }
      return { status, headers, body };
    } finally {
      this.#world = outer;
    }
  }

  /** Calls into the module, and throws the error that it sends if it returns 0. */
  #run(messages: (string | Bytes)[], call: () => number): number {
    this.#send(messages);
    let result: number;
    try {
      result = call();
    } catch (thrown) {
      this.isBroken = true;
      const isExhausted = thrown instanceof WebAssembly.RuntimeError || thrown instanceof RangeError;
      throw new LinkError(`the link was cut short: ${messageOf(thrown)}`, isExhausted ? "Limit" : "Failed", 500, {
        cause: thrown,
      });
    }
    if (result !== 0) return result;
    const [message, kind, status] = this.#receive();
    throw new LinkError(toText(message), toText(kind) as ErrorKind, Number(toText(status)));
  }

  #send(messages: (string | Bytes)[]): void {
    this.#toModule = messages.map(toBytes).reverse();
  }

  #receive(): Uint8Array<ArrayBuffer>[] {
    return this.#fromModule.splice(0);
  }

  #openFile(): void {
    const file = this.#world?.file(toText(this.#receive()[0]));
    this.#send(file ? [file.body, String(Math.floor(file.modified.getTime() / 1000))] : []);
  }

  #callFunction(running: number): number {
    const [name, args, named] = this.#receive().map(toText);
    const linkFunction = this.#world?.function(name ?? "");
    if (!linkFunction) return REPLY.unknown;
    let isRunning = true;
    const ask = (question: (call: number) => number, key: string): string | undefined => {
      if (!isRunning) throw new TypeError("a call can be used only until its function returns");
      this.#run([key], () => question(running));
      return this.#receive().map(toText)[0];
    };
    const call: Call = {
      args: JSON.parse(args ?? "null") ?? [],
      named: JSON.parse(named ?? "null") ?? {},
      block: (block = "") => ask(this.#exports.call_block, block),
      variable: (variable) => ask(this.#exports.call_variable, variable),
    };
    try {
      const reply = linkFunction(call);
      if (reply instanceof Promise) throw new TypeError("a link cannot wait for a promise");
      if (this.isBroken) throw new RangeError("a link within this one has failed");
      this.#send([reply instanceof Html ? reply.markup : (JSON.stringify(reply) ?? "null")]);
      return reply instanceof Html ? REPLY.markup : REPLY.json;
    } catch (thrown) {
      if (this.isBroken) throw thrown;
      this.#send([messageOf(thrown)]);
      return REPLY.failure;
    } finally {
      isRunning = false;
    }
  }
}
