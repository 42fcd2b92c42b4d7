import type { Notify } from "../log_levels.ts";
import { plainText } from "../terminal_text.ts";
import type { Log, LogOptions } from "./log_contract.ts";

const STYLES = { error: "red", warning: "yellow", info: "cyan", debug: "dim" } as const;

/** Levelled diagnostics. */
export function createLog({ write, paint, debug }: LogOptions): Log {
  const notify: Notify = (level, message) => {
    if (level === "debug" && !debug) return;
    write(`${paint(STYLES[level], `${level}:`)} ${plainText(message).trimEnd().replace(/\n(?=.)/g, "\n  ")}\n`);
  };
  return {
    notify,
    failure({ message, hint, location }): void {
      const place = location && [location.file, location.line, location.column].filter(Boolean).join(":");
      const source = location?.source !== undefined && `${location.line} | ${location.source.slice(0, 200)}`;
      notify("error", [message, place, source, hint].filter(Boolean).join("\n"));
    },
  };
}
