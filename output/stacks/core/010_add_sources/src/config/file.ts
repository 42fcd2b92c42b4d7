// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import { readAtMost } from "../base/disk.ts";
import { usageError } from "../base/errors.ts";
import { isTooDeep, LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";

/** A `vibec.json` as it was found. */
export interface ConfigFile {
  path: string;
  text: string;
  /** Empty if the file is malformed. */
  values: Record<string, unknown>;
  /** What is wrong with a malformed file, and where. */
  problem?: string;
}

/** Reads the `vibec.json` in a folder, if there is one. It may have comments and trailing commas. */
export async function readConfigFile(folder: string): Promise<ConfigFile | undefined> {
  const path = `${folder}/vibec.json`;
  const bytes = readAtMost(path, LIMITS.settingsBytes);
  if (!bytes) return undefined;
  const text = decodeText(bytes) ?? new TextDecoder().decode(bytes).replaceAll("\0", "");
  const { value, problem } = await parseJson(text).catch((error: unknown) => {
    // The lenient parser overflows the stack on deeply nested text.
    throw error instanceof RangeError ? nestingError(path) : error;
  });
  if (isTooDeep(value)) throw nestingError(path);
  if (problem) return { path, text, values: {}, problem };
  const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
  if (!isObject) return { path, text, values: {}, problem: "line 1, column 1: it must hold an object" };
  return { path, text, values: value as Record<string, unknown> };
}

/** For settings from `origin` that are nested past the limit. */
export function nestingError(origin: string): Error {
  return usageError(
    `cannot read ${origin}: it is nested deeper than the limit of ${LIMITS.nesting} levels`,
    "Flatten its lists and objects. A plugin can read such data from a file of its own.",
  );
}

async function parseJson(text: string): Promise<{ value: unknown; problem?: string }> {
  try {
    return { value: JSON.parse(text) };
  } catch {
    // Loading the lenient parser takes longer than a whole build with nothing to do.
    const { parse, printParseErrorCode } = await import("npm:jsonc-parser@3.3.1");
    const errors: { error: number; offset: number; length: number }[] = [];
    const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors.length === 0) return { value: value ?? {} };
    const lines = text.slice(0, errors[0].offset).split("\n");
    const why = printParseErrorCode(errors[0].error).replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase();
    return { value, problem: `line ${lines.length}, column ${lines[lines.length - 1].length + 1}: ${why}` };
  }
}
