// Model-written from stacks/core/001_add_logging.md; docs/bootstrap.md says how to change it.

import type { Location } from "../base/errors.ts";
import type { LogLevel } from "../base/log_levels.ts";
import { plainText } from "../base/terminal_text.ts";
import type { Log, LogOptions, Paint } from "./log_contract.ts";

type Style = Parameters<Paint>[0];
type Failure = Parameters<Log["failure"]>[0];

const MAX_SOURCE_CHARACTERS = 200;

const LEVEL_STYLES: Record<LogLevel, Style> = {
  error: "red",
  warning: "yellow",
  info: "cyan",
  debug: "dim",
};

/** Creates a log for a person at a terminal. Each diagnostic is one call of `options.write`. */
export function createLog(options: LogOptions): Log {
  function notify(level: LogLevel, message: string): void {
    if (level === "debug" && !options.debug) return;
    const label = options.paint(LEVEL_STYLES[level], `${level}:`);
    const body = indentLaterLines(cleanMessage(message));
    options.write(`${label} ${body}\n`);
  }

  function failure(error: Failure): void {
    notify("error", describeFailure(error));
  }

  return { notify, failure };
}

function cleanMessage(message: string): string {
  return plainText(message).trimEnd();
}

// The indent keeps a quoted line from passing for a diagnostic of its own.
function indentLaterLines(text: string): string {
  const [first, ...later] = text.split("\n");
  return [first, ...later.map(indentLine)].join("\n");
}

function indentLine(line: string): string {
  if (line === "") return line;
  return `  ${line}`;
}

function describeFailure(error: Failure): string {
  // Each part is cleaned alone, so that an unfinished escape sequence cannot swallow the parts after it.
  const parts = [cleanMessage(error.message)];
  if (error.location !== undefined) parts.push(...locationLines(error.location).map(plainText));
  if (error.hint !== undefined) parts.push(plainText(error.hint));
  return parts.join("\n");
}

function locationLines(location: Location): string[] {
  const place = describePlace(location);
  if (location.line === undefined || location.source === undefined) return [place];
  return [place, `${location.line} | ${shortenSource(location.source)}`];
}

function describePlace(location: Location): string {
  if (location.line === undefined) return location.file;
  if (location.column === undefined) return `${location.file}:${location.line}`;
  return `${location.file}:${location.line}:${location.column}`;
}

function shortenSource(source: string): string {
  // Counting code points keeps the cut from splitting a surrogate pair.
  const characters = Array.from(source);
  return characters.slice(0, MAX_SOURCE_CHARACTERS).join("");
}
