/** What went wrong, in broad terms. */
export type ErrorKind =
  "BadRequest" | "NotFound" | "QueryTooLong" | "File" | "Data" | "Damaged" | "Limit" | "Symbol" | "Failed";

/** Why a page could not be linked. The message names the place and the cause, and is meant for the log. */
export class LinkError extends Error {
  override readonly name = "LinkError";
  readonly kind: ErrorKind;
  /** The HTTP status that answers this error. */
  readonly status: number;

  constructor(message: string, kind: ErrorKind, status = 500, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
    this.status = status;
  }
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
