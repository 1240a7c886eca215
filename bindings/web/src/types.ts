import type { Bytes } from "./bytes.ts";

export type Scalar = string | number | boolean | null;
export type Json = Scalar | Json[] | { [key: string]: Json };

/** The types that a transform can take as its input, by their names. */
export interface InputTypes {
  string: string;
  number: number;
  boolean: boolean;
  null: null;
}

/**
 * A transform of HyTDE. Its further arguments are the literals that the page wrote. Unless the function says otherwise,
 * they are taken to be of the input's type.
 */
export type Transform<Type extends keyof InputTypes, First, Second, Third> = (
  input: InputTypes[Type],
  first: First,
  second: Second,
  third: Third,
) => Scalar;

/** A page's call of a function. Any argument may come from a visitor. */
export interface Call {
  args: Json[];
  named: Record<string, Json>;
  /** Renders a block of the call to HTML, if there is one of this name. The body of a tag has none. */
  block(name?: string): string | undefined;
  /** A variable of the request. A page that reads what is a visitor's own is not cached for others. */
  variable(name: string): string | undefined;
}

/** A function that pages declare with `htc --extern`. It replies with `Html`, or with any value that JSON can hold. */
export type LinkFunction = (call: Call) => unknown;

/** Markup that a function vouches for. It goes out as it is among elements, and is escaped anywhere else. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** The contents of a file. Without a time of its own, it counts as changed just now. */
export type FileContents = string | Bytes | { body: string | Bytes; modified: Date };

/** The files that a page may include or read, by their paths from the root, such as `parts/menu.html`. */
export type Files =
  | Readonly<Record<string, FileContents>>
  | ReadonlyMap<string, FileContents>
  | ((path: string) => FileContents | undefined);

export interface LinkRequest {
  /** The query as it was sent, with or without its `?`. */
  query?: string | URLSearchParams | undefined;
  /** The page's data: a value, the bytes of JSON or of a data image, or the result of `loadView`. */
  view?: unknown;
  /** CGI variables, such as `HTTP_COOKIE` or `REMOTE_USER`. */
  variables?: Readonly<Record<string, string | Bytes | undefined>> | undefined;
  files?: Files | undefined;
}

/** A linked page. `new Response(page.body, page)` sends it. */
export interface Page {
  status: number;
  headers: [name: string, value: string][];
  body: Uint8Array<ArrayBuffer>;
}
