/** The module `htld.wasm`. The build writes this file's code. */
export const base64: string;
