import { usageError } from "../errors.ts";
import type { MergedOptions, OptionSources } from "./merge_contract.ts";
import { nearest } from "./nearest.ts";
import type { OptionSpec } from "./option_spec.ts";
import { readValue } from "./values.ts";

/** Gives each option its value from the strongest source that sets it. */
export function mergeOptions(specs: readonly OptionSpec[], sources: OptionSources): MergedOptions {
  const merged: MergedOptions = { values: {}, origins: {}, warnings: [] };
  for (const spec of specs) {
    const variable = spec.variable ?? "";
    const found = ([
      [sources.flags[spec.key], spec.flag ?? spec.key],
      [sources.environment[variable] || undefined, variable],
      [sources.dotenv[variable] || undefined, `${variable} in .env`],
      [spec.command ? undefined : sources.file[spec.key], `${spec.key} in vibec.json`],
    ] as const).find(([raw]) => raw !== undefined && raw !== null);
    if (!found || (found[0] === "" && spec.type.kind === "text" && spec.default === undefined)) {
      if (spec.default !== undefined) merged.values[spec.key] = structuredClone(spec.default);
      continue;
    }
    const [raw, origin] = found;
    if (raw === "" && spec.type.kind === "text") throw usageError(`${origin} must not be empty`);
    const read = readValue(spec.type, raw);
    if (!read.ok) {
      const what = read.path.length ? `"${read.path.join(".")}" of ${origin}` : origin;
      const not = spec.secret ? "" : `, not ${JSON.stringify(read.found)}`;
      throw usageError(`${what} must be ${read.expected}${not}`, read.suggestion && `Did you mean ${read.suggestion}?`);
    }
    merged.values[spec.key] = read.value;
    merged.origins[spec.key] = origin;
  }
  const keys = specs.filter((spec) => !spec.command).map((spec) => spec.key);
  for (const key of Object.keys(sources.file)) {
    if (key === "$schema" || keys.includes(key)) continue;
    const near = nearest(key, keys);
    merged.warnings.push(`unknown key "${key}" in vibec.json${near ? `; did you mean "${near}"?` : ""}`);
  }
  return merged;
}
