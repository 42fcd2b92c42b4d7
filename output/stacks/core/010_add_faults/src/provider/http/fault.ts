// Model-written from stacks/core/010_add_faults.md; docs/bootstrap.md says how to change it.

/** An error that the provider reported, by its status or in the body of a 200. */
export interface Reported {
  kind: "reported";
  /** The HTTP status; absent if that was 200. */
  status?: number;
  /** The parsed JSON, or the text if it was none. */
  body: unknown;
  /** The `Retry-After` header. */
  retryAfter?: string;
}

/** The facts of a failed call. Text in here is the server's own: it may hold the key or terminal escapes. */
export type Fault =
  | Reported
  | { kind: "unreachable"; cause: unknown }
  | { kind: "redirected"; location: string }
  | { kind: "silent"; timeoutMs: number }
  | { kind: "broken"; how: "dropped" | "garbled" | "unfinished" }
  | { kind: "foreign"; contentType: string }
  | { kind: "stopped"; finish: string }
  | { kind: "refused"; refusal: string }
  | { kind: "cut"; read: number; sent: number }
  | { kind: "oversized" };

/** Carries a fault up to the one place that puts it into words. */
export class FaultError extends Error {
  constructor(readonly fault: Fault) {
    super(`the call failed: ${fault.kind}`);
  }
}

/** An object or an array itself, and no fields for any other value: no shape that a server sends can be relied on. */
export function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === "object" && value !== null ? value as Record<string, unknown> : {};
}

/** A string itself, and the empty one for any other value. */
export function stringOf(value: unknown): string {
  return typeof value === "string" ? value : "";
}

/** The value that the text spells in JSON, or else the text. */
export function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
