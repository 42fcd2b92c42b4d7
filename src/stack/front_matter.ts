import { load, YAMLException } from "npm:js-yaml@5.6.0";
import { nearest } from "../config/nearest.ts";
import { OPTIONS } from "../config/options.ts";
import { readValue } from "../config/values.ts";
import { type Location, usageError } from "../errors.ts";
import type { Notify } from "../log_levels.ts";
import type { StageSettings } from "./stage.ts";

const KEYS: readonly string[] = ["apiModel", "testCmd", "iterations", "maxTokens", "editFormat"];

/** Reads the lines between the two `---` at the top of a prompt. Undefined if they are prose between two rules. */
export function readFrontMatter(lines: readonly string[], file: string, notify: Notify): StageSettings | undefined {
  const at = (index: number): Location => ({ file, line: index + 2, source: lines[index] });
  const first = lines.find((line) => !/^\s*(#|$)/.test(line));
  if (first === undefined) return lines.some((line) => /^#+\s*(output|context)/i.test(line)) ? undefined : {};
  if (!/^\s*(["']?[\w-]+["']?\s*:|\{)/.test(first)) return undefined;

  let value: unknown;
  try {
    value = load(lines.join("\n"));
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const hint = "Front matter is YAML: put a value in quotes if it holds a colon or starts with a symbol.";
    throw usageError(`cannot read the front matter: ${error.reason}`, hint, at(error.mark?.line ?? 0));
  }
  if (typeof value !== "object" || value === null) {
    throw usageError("cannot read the front matter: it sets no key", "Write each line as key: value.", at(0));
  }

  const settings: Record<string, unknown> = {};
  for (const [key, raw] of Object.entries(value)) {
    if (!KEYS.includes(key)) {
      const near = nearest(key, KEYS);
      const advice = near ? `did you mean "${near}"?` : `it may set ${KEYS.join(", ")}`;
      notify("warning", `unknown key "${key}" in the front matter of ${file}; ${advice}`);
    } else if (raw !== null) {
      const { type } = OPTIONS.find((spec) => spec.key === key)!;
      // To YAML, the shell commands `true` and `false` are not text.
      const read = readValue(type, type.kind === "text" && typeof raw !== "object" ? String(raw) : raw);
      if (!read.ok) {
        throw usageError(
          `${key} in front matter must be ${read.expected}, not ${JSON.stringify(raw)}`,
          read.suggestion && `Did you mean ${read.suggestion}?`,
          at(Math.max(0, lines.findIndex((line) => line.includes(key)))),
        );
      }
      settings[key] = read.value;
    }
  }
  return settings;
}
