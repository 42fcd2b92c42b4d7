import type { Location } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";

/** Wraps text in colour codes, or returns it as it is where there is to be no colour. */
export type Paint = (style: "red" | "yellow" | "green" | "cyan" | "dim" | "bold", text: string) => string;

export interface LogOptions {
  /** Takes one whole diagnostic, ending in a line feed. */
  write: (text: string) => void;
  paint: Paint;
  /** Whether `debug` messages are shown. */
  debug: boolean;
}

/** Diagnostics for a person. */
export interface Log {
  notify: Notify;
  /** Reports the failure that ends a command. */
  failure: (error: { message: string; hint?: string; location?: Location }) => void;
}
