export type { Bytes } from "./bytes.ts";
export { type ErrorKind, LinkError } from "./errors.ts";
export { Linker, type Loaded } from "./linker.ts";
export type { ModuleSource } from "./module.ts";
export * from "./types.ts";
