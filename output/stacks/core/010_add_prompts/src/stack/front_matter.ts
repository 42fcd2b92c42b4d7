// Model-written from stacks/core/010_add_prompts.md; docs/bootstrap.md says how to change it.

import { load, YAMLException } from "npm:js-yaml@5.6.0";
import { type Location, usageError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { nearest } from "../config/nearest.ts";
import { OPTIONS } from "../config/options.ts";
import { readValue } from "../config/values.ts";
import { findDirectives } from "./directives.ts";
import type { StageSettings } from "./stage.ts";

const KEYS = ["apiModel", "testCmd", "iterations", "maxTokens", "editFormat"];
const SETS_OPTION = new RegExp(`^[\\s{"']*(?:${KEYS.join("|")})["']?\\s*[:=]`);
const STARTS_MAPPING = /^\s*(?:\{|["']?[\w-]+["']?\s*:)/;

/** Whether a line is written to set one of the options that front matter may hold. */
export function setsOption(line: string): boolean {
  return SETS_OPTION.test(line);
}

/** Reads the lines between two `---` as settings, or returns undefined if they are prose between two rules. */
export function readFrontMatter(
  lines: readonly string[],
  start: { file: string; line: number },
  notify: Notify,
): StageSettings | undefined {
  const meant = lines.some(setsOption);
  if (!meant) {
    if (findDirectives(lines).length > 0) return undefined;
    const first = lines.find((line) => !/^\s*(?:#|$)/.test(line));
    if (first === undefined) return {};
    if (!STARTS_MAPPING.test(first)) return undefined;
  }
  const locate = (index: number): Location => ({ file: start.file, line: start.line + index, source: lines[index] });
  let data: unknown;
  try {
    data = load(lines.join("\n"));
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (!meant) return undefined;
    const hint = "Front matter is YAML: put a value in quotes if it holds a colon or starts with a symbol.";
    throw usageError(`cannot read the front matter: ${error.reason}`, hint, locate(error.mark?.line ?? 0));
  }
  if (typeof data !== "object" || data === null) {
    if (!meant) return undefined;
    throw usageError("cannot read the front matter: it sets no key", "Write each line as key: value.", locate(0));
  }
  const settings: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(data)) {
    const option = OPTIONS.find((entry) => entry.key === key);
    if (!option || !KEYS.includes(key)) {
      const near = nearest(key, KEYS);
      const advice = near ? `did you mean "${near}"?` : `it may set ${KEYS.join(", ")}`;
      notify("warning", `unknown key "${key}" in the front matter of ${start.file}; ${advice}`);
      continue;
    }
    if (raw === null || (key === "apiModel" && raw === "")) continue;
    const isScalar = typeof raw !== "object";
    // Aliases can make a list endless, so a list or an object is never read or printed.
    const value: unknown = isScalar ? raw : {};
    // To YAML the shell commands `true` and `false` are not text.
    const result = readValue(option.type, isScalar && option.type.kind === "text" ? String(value) : value);
    if (!result.ok) {
      const found = isScalar ? JSON.stringify(raw) : "a list or an object";
      const hint = result.suggestion ? `Did you mean ${result.suggestion}?` : undefined;
      const index = Math.max(0, lines.findIndex((line) => line.includes(key)));
      throw usageError(`${key} in front matter must be ${result.expected}, not ${found}`, hint, locate(index));
    }
    settings[key] = result.value;
  }
  return settings as StageSettings;
}
