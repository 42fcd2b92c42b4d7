import { load, YAMLException } from "npm:js-yaml@5.6.0";
import { type Location, usageError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { nearest } from "../config/nearest.ts";
import { OPTIONS } from "../config/options.ts";
import { readValue } from "../config/values.ts";
import { findDirectives } from "./directives.ts";
import type { StageSettings } from "./stage.ts";

const KEYS: readonly string[] = ["apiModel", "testCmd", "iterations", "maxTokens", "editFormat"];

/** Whether a line starts with one of the keys of front matter. */
export function setsOption(line: string): boolean {
  return KEYS.includes(/^[\s{"']*(\w+)["']?\s*[:=]/.exec(line)?.[1] ?? "");
}

/**
 * Reads the lines between the two `---` at the top of a prompt, which begin at `start`. Undefined if they are prose
 * between two rules, as a prompt that is older than front matter may have.
 */
export function readFrontMatter(
  lines: readonly string[],
  start: { file: string; line: number },
  notify: Notify,
): StageSettings | undefined {
  const { file } = start;
  const at = (index: number): Location => ({ file, line: start.line + index, source: lines[index] });
  const meant = lines.some(setsOption);
  if (!meant && findDirectives(lines).length > 0) return undefined;
  const first = lines.find((line) => !/^\s*(#|$)/.test(line));
  if (first === undefined) return {};
  if (!meant && !/^\s*(["']?[\w-]+["']?\s*:|\{)/.test(first)) return undefined;

  let value: unknown;
  try {
    value = load(lines.join("\n"));
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (!meant) return undefined;
    const hint = "Front matter is YAML: put a value in quotes if it holds a colon or starts with a symbol.";
    throw usageError(`cannot read the front matter: ${error.reason}`, hint, at(error.mark?.line ?? 0));
  }
  if (typeof value !== "object" || value === null) {
    if (!meant) return undefined;
    throw usageError("cannot read the front matter: it sets no key", "Write each line as key: value.", at(0));
  }

  const settings: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(value)) {
    if (!KEYS.includes(key)) {
      const near = nearest(key, KEYS);
      const advice = near ? `did you mean "${near}"?` : `it may set ${KEYS.join(", ")}`;
      notify("warning", `unknown key "${key}" in the front matter of ${file}; ${advice}`);
    } else if (raw !== null && !(key === "apiModel" && raw === "")) {
      const { type } = OPTIONS.find((spec) => spec.key === key)!;
      // To YAML, the shell commands `true` and `false` are not text. Aliases can make a list endless.
      const read = readValue(type, typeof raw === "object" ? {} : type.kind === "text" ? String(raw) : raw);
      if (!read.ok) {
        const found = typeof raw === "object" ? "a list or an object" : JSON.stringify(raw);
        throw usageError(
          `${key} in front matter must be ${read.expected}, not ${found}`,
          read.suggestion && `Did you mean ${read.suggestion}?`,
          at(Math.max(0, lines.findIndex((line) => line.includes(key)))),
        );
      }
      settings[key] = read.value;
    }
  }
  return settings;
}
