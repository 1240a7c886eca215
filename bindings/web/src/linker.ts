import { type Bytes, isBytes, toBytes } from "./bytes.ts";
import { LinkError, messageOf } from "./errors.ts";
import { Instance, type Kind, type World } from "./instance.ts";
import { compile, type ModuleSource, ownModule } from "./module.ts";
import { checkedTransform } from "./transforms.ts";
import type { Files, InputTypes, LinkFunction, LinkRequest, Page, Scalar, Transform } from "./types.ts";

/** An object or a view that a linker keeps open, for as long as this can be reached. */
export class Loaded<K extends Kind> {
  readonly kind: K;
  /** Kept, so that it can be opened again after the module has had to start anew. */
  readonly bytes: Uint8Array;

  constructor(kind: K, bytes: Uint8Array) {
    this.kind = kind;
    this.bytes = bytes;
  }
}

/** The hypertext linker. It links the objects that `htc` compiles, with the very code that `htld` runs. */
export class Linker {
  /** Takes a line for each fault that a page outlives, such as a URL that was refused. */
  log: (line: string) => void = (line) => console.warn(`htld: ${line}`);
  readonly #module: WebAssembly.Module;
  readonly #functions = new Map<string, LinkFunction>();
  readonly #closer = new FinalizationRegistry<() => void>((close) => close());
  #instance: Instance;
  #handles = new WeakMap<Loaded<Kind>, number>();

  /** Without a `source`, this takes the module `htld.wasm` of this package. */
  static async load(source?: ModuleSource | Promise<ModuleSource>): Promise<Linker> {
    return new Linker(await compile((await source) ?? (await ownModule())));
  }

  private constructor(module: WebAssembly.Module) {
    this.#module = module;
    this.#instance = new Instance(module);
  }

  /** Supplies a function that pages declare with `htc --extern`. A name can be registered only once. */
  registerFunction(name: string, linkFunction: LinkFunction): this {
    if (typeof linkFunction !== "function") throw new TypeError(`\`${name}\` needs a function`);
    if (this.#functions.has(name)) throw new LinkError(`\`${name}\` is registered already`, "Symbol");
    this.#functions.set(name, linkFunction);
    return this;
  }

  /**
   * Supplies a transform of HyTDE. It runs only for an input of its type. For any other, and if it throws or gives no
   * scalar, the page logs an error and goes on with null.
   */
  registerTransform<
    Type extends keyof InputTypes,
    First extends Scalar | undefined = InputTypes[Type],
    Second extends Scalar | undefined = InputTypes[Type],
    Third extends Scalar | undefined = InputTypes[Type],
  >(name: string, inputType: Type, transform: Transform<Type, First, Second, Third>): this {
    return this.registerFunction(name, checkedTransform(name, inputType, transform));
  }

  /** Opens an object once, for many links. */
  loadObject(object: Bytes): Loaded<"object"> {
    return this.#load("object", toBytes(object));
  }

  /** Converts a view once, for many links. */
  loadView(view: unknown): Loaded<"view"> {
    return this.#load("view", viewBytes(view));
  }

  /** Links the whole page, or throws a `LinkError`. */
  link(object: Bytes | Loaded<"object">, request: LinkRequest = {}): Page {
    const instance = this.#healthyInstance();
    const opened: [Kind, number][] = [];
    const handleOf = (kind: Kind, given: unknown): number => {
      if (given instanceof Loaded && given.kind === kind) return this.#keptHandle(given);
      const handle = instance.open(kind, kind === "view" ? viewBytes(given) : toBytes(given as Bytes));
      opened.push([kind, handle]);
      return handle;
    };
    const world: World = {
      file: (path) => findFile(request.files, path),
      function: (name) => this.#functions.get(name),
      log: this.log,
    };
    try {
      const objectHandle = handleOf("object", object);
      const viewHandle = request.view === undefined ? 0 : handleOf("view", request.view);
      return instance.link(objectHandle, viewHandle, variablesOf(request), world);
    } finally {
      for (const [kind, handle] of opened) instance.close(kind, handle);
    }
  }

  #load<K extends Kind>(kind: K, bytes: Uint8Array): Loaded<K> {
    const loaded = new Loaded(kind, new Uint8Array(bytes));
    this.#keptHandle(loaded);
    return loaded;
  }

  #keptHandle(loaded: Loaded<Kind>): number {
    const instance = this.#healthyInstance();
    let handle = this.#handles.get(loaded);
    if (handle === undefined) {
      handle = instance.open(loaded.kind, loaded.bytes);
      this.#handles.set(loaded, handle);
      this.#closer.register(loaded, instance.close.bind(instance, loaded.kind, handle));
    }
    return handle;
  }

  #healthyInstance(): Instance {
    if (this.#instance.isBroken) {
      this.#instance = new Instance(this.#module);
      this.#handles = new WeakMap();
    }
    return this.#instance;
  }
}

function viewBytes(view: unknown): Uint8Array {
  if (isBytes(view)) return toBytes(view);
  try {
    return toBytes(JSON.stringify(view));
  } catch (thrown) {
    throw new LinkError(`the view cannot be written as JSON: ${messageOf(thrown)}`, "Data", 500, { cause: thrown });
  }
}

/** Each name, and then its value. */
function variablesOf({ query, variables }: LinkRequest): (string | Bytes)[] {
  const pairs = Object.entries(variables ?? {});
  if (query !== undefined) {
    const text = typeof query === "string" ? query.replace(/^\?/, "") : String(new URLSearchParams(query));
    pairs.push(["QUERY_STRING", text]);
  }
  return pairs.flatMap(([name, value]) => (value === undefined ? [] : [name, value]));
}

function findFile(files: Files | undefined, fromRoot: string): ReturnType<World["file"]> {
  const path = fromRoot.replace(/^\/+/, "");
  const lookUp = (key: string) => {
    if (typeof files === "function") return key === path ? files(key) : undefined;
    if (files instanceof Map) return files.get(key);
    // A visitor may choose the path, and `constructor` is no file.
    return files && Object.hasOwn(files, key) ? (files as Record<string, unknown>)[key] : undefined;
  };
  const found = lookUp(path) ?? lookUp(`/${path}`);
  if (found === undefined || found === null) return undefined;
  return typeof found === "string" || isBytes(found) ? { body: found, modified: new Date() } : found;
}
