/** Bytes in any of the forms that JavaScript has for them. */
export type Bytes = ArrayBuffer | ArrayBufferView;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
}

/** The bytes as they are, or text as UTF-8. */
export function toBytes(value: string | Bytes): Uint8Array {
  if (typeof value === "string") return encoder.encode(value);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (isBytes(value)) return new Uint8Array(value);
  throw new TypeError(`expected text or bytes, but got ${value === null ? "null" : typeof value}`);
}

export function toText(bytes: Uint8Array | undefined): string {
  return decoder.decode(bytes);
}

/** A character for each byte, which is how `Headers` and `atob` hold bytes. */
export function toByteString(bytes: Uint8Array | undefined): string {
  return Array.from(bytes ?? [], (byte) => String.fromCharCode(byte)).join("");
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}
