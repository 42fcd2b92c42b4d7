// Model-written from stacks/core/004_add_config.md; docs/bootstrap.md says how to change it.

import { usageError } from "../base/errors.ts";
import type { MergedOptions, OptionSources } from "./merge_contract.ts";
import { nearest } from "./nearest.ts";
import type { OptionSpec, ReadValue } from "./option_spec.ts";
import { readValue } from "./values.ts";

const HELP_HINT = "See vibec build --help.";

interface Setting {
  raw: unknown;
  origin: string;
}

type Mistake = Extract<ReadValue, { ok: false }>;

/**
 * Gives each option its value from the strongest source that sets it, or else its default. Throws a usage error for a
 * value that does not fit its option, and warns of each key that `vibec.json` cannot set.
 */
export function mergeOptions(specs: readonly OptionSpec[], sources: OptionSources): MergedOptions {
  const values = new Map<string, unknown>();
  const origins = new Map<string, string>();
  for (const spec of specs) {
    const setting = strongestSetting(spec, sources);
    if (setting === undefined) {
      if (spec.default !== undefined) values.set(spec.key, structuredClone(spec.default));
      continue;
    }
    if (isEmptyText(spec, setting)) {
      if (spec.default !== undefined) throw usageError(`${setting.origin} must not be empty`, HELP_HINT);
      continue;
    }
    values.set(spec.key, convert(spec, setting));
    origins.set(spec.key, setting.origin);
  }
  const warnings = unknownKeyWarnings(specs, sources.file);
  return { values: Object.fromEntries(values), origins: Object.fromEntries(origins), warnings };
}

function strongestSetting(spec: OptionSpec, sources: OptionSources): Setting | undefined {
  const flag = lookUp(sources.flags, spec.key, spec.flag ?? spec.key);
  return flag ?? variableSetting(spec, sources) ?? fileSetting(spec, sources);
}

function variableSetting(spec: OptionSpec, sources: OptionSources): Setting | undefined {
  const name = spec.variable;
  if (name === undefined) return undefined;
  const real = lookUpVariable(sources.environment, name, name);
  return real ?? lookUpVariable(sources.dotenv, name, `${name} in .env`);
}

function fileSetting(spec: OptionSpec, sources: OptionSources): Setting | undefined {
  if (!isFileOption(spec)) return undefined;
  return lookUp(sources.file, spec.key, `${spec.key} in vibec.json`);
}

function lookUp(source: Readonly<Record<string, unknown>>, name: string, origin: string): Setting | undefined {
  if (!Object.hasOwn(source, name)) return undefined;
  const raw = source[name];
  if (raw === undefined || raw === null) return undefined;
  return { raw, origin };
}

function lookUpVariable(source: Readonly<Record<string, unknown>>, name: string, origin: string): Setting | undefined {
  const setting = lookUp(source, name, origin);
  return setting?.raw === "" ? undefined : setting;
}

function isFileOption(spec: OptionSpec): boolean {
  return spec.command === undefined;
}

function isEmptyText(spec: OptionSpec, setting: Setting): boolean {
  return spec.type.kind === "text" && setting.raw === "";
}

function convert(spec: OptionSpec, setting: Setting): unknown {
  const result = readValue(spec.type, setting.raw);
  if (result.ok) return result.value;
  const hint = result.suggestion === undefined ? HELP_HINT : `Did you mean ${result.suggestion}?`;
  throw usageError(describeMistake(spec, setting.origin, result), hint);
}

function describeMistake(spec: OptionSpec, origin: string, mistake: Mistake): string {
  const subject = mistake.path.length === 0 ? origin : `${JSON.stringify(mistake.path.join("."))} of ${origin}`;
  const requirement = `${subject} must be ${mistake.expected}`;
  if (spec.secret) return requirement;
  return `${requirement}, not ${JSON.stringify(mistake.found)}`;
}

function unknownKeyWarnings(specs: readonly OptionSpec[], file: OptionSources["file"]): string[] {
  const knownKeys = specs.filter(isFileOption).map((spec) => spec.key);
  const unknownKeys = Object.keys(file).filter((key) => key !== "$schema" && !knownKeys.includes(key));
  return unknownKeys.map((key) => describeUnknownKey(key, knownKeys));
}

function describeUnknownKey(key: string, knownKeys: readonly string[]): string {
  const warning = `unknown key ${JSON.stringify(key)} in vibec.json`;
  const suggestion = nearest(key, knownKeys);
  if (suggestion === undefined) return warning;
  return `${warning}; did you mean ${JSON.stringify(suggestion)}?`;
}
