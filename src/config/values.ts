// Model-written from stacks/core/007_add_values.md; docs/bootstrap.md says how to change it.

import { nearest } from "./nearest.ts";
import type { ReadValue, ValueType } from "./option_spec.ts";

type NumberType = Extract<ValueType, { kind: "number" }>;
type RecordType = Extract<ValueType, { kind: "record" }>;

const TRUE_WORDS = new Set(["true", "yes", "on", "1"]);
const FALSE_WORDS = new Set(["false", "no", "off", "0"]);
const HTTP_PREFIX = /^https?:\/\//i;
const PLAIN_DECIMAL = /^-?(?:\d+(?:\.\d+)?|\.\d+)$/;

/**
 * Converts the text of a flag or a variable, or a value from JSON or YAML, to an option's type.
 * It never throws: a wrong value gives a failure that says what was expected.
 */
export function readValue(type: ValueType, raw: unknown): ReadValue {
  switch (type.kind) {
    case "switch":
      return readSwitch(type.details, raw);
    case "text":
      return readText(raw);
    case "url":
      return readUrl(raw);
    case "list":
      return readList(raw);
    case "choice":
      return readChoice(type.choices, raw);
    case "number":
      return readNumber(type, raw);
    case "map":
      return readMap(type.values, raw);
    case "record":
      return readRecord(type, raw);
  }
}

function success(value: unknown): ReadValue {
  return { ok: true, value };
}

function failure(expected: string, found: unknown, suggestion?: string): ReadValue {
  if (suggestion === undefined) return { ok: false, expected, path: [], found };
  return { ok: false, expected, path: [], found, suggestion };
}

function readSwitch(details: ValueType | undefined, raw: unknown): ReadValue {
  if (typeof raw === "boolean") return success(raw);
  if (raw === 1) return success(true);
  if (raw === 0) return success(false);
  if (typeof raw === "string") {
    const word = raw.trim().toLowerCase();
    if (TRUE_WORDS.has(word)) return success(true);
    if (FALSE_WORDS.has(word)) return success(false);
  }
  if (details === undefined) return failure("true or false", raw);
  if (isObject(raw)) return readValue(details, raw);
  return failure("true, false or an object", raw);
}

function readText(raw: unknown): ReadValue {
  if (typeof raw !== "string") return failure("text", raw);
  return success(raw);
}

function readUrl(raw: unknown): ReadValue {
  const expected = "a URL that starts with http:// or https://";
  if (typeof raw !== "string") return failure(expected, raw);
  const url = raw.trim();
  if (!HTTP_PREFIX.test(url) || !URL.canParse(url)) return failure(expected, raw);
  return success(url);
}

function readList(raw: unknown): ReadValue {
  const items = typeof raw === "string" ? splitAtCommas(raw) : raw;
  if (!isStringArray(items)) return failure("a list of names", raw);
  const names = items.map((item) => item.trim()).filter((item) => item !== "");
  return success([...new Set(names)]);
}

function isStringArray(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

function splitAtCommas(text: string): string[] {
  const items: string[] = [];
  let start = 0;
  let depth = 0;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === "{") depth++;
    if (character === "}" && depth > 0) depth--;
    // A comma inside braces belongs to a glob such as `*.{js,ts}`.
    if (character === "," && depth === 0) {
      items.push(text.slice(start, index));
      start = index + 1;
    }
  }
  items.push(text.slice(start));
  return items;
}

function readChoice(choices: readonly string[], raw: unknown): ReadValue {
  const expected = `one of ${choices.join(", ")}`;
  if (typeof raw !== "string") return failure(expected, raw);
  const word = raw.trim().toLowerCase();
  if (choices.includes(word)) return success(word);
  return failure(expected, raw, nearest(word, choices));
}

function readNumber(type: NumberType, raw: unknown): ReadValue {
  const value = toNumber(raw);
  if (value === undefined || !isAllowedNumber(type, value)) return failure(describeNumber(type), raw);
  return success(value);
}

function toNumber(raw: unknown): number | undefined {
  if (typeof raw === "number") return raw;
  if (typeof raw !== "string") return undefined;
  const text = raw.trim();
  return PLAIN_DECIMAL.test(text) ? Number(text) : undefined;
}

function isAllowedNumber(type: NumberType, value: number): boolean {
  if (!Number.isFinite(value)) return false;
  if (type.whole && !Number.isSafeInteger(value)) return false;
  if (value < type.min) return false;
  return type.max === undefined || value <= type.max;
}

function describeNumber(type: NumberType): string {
  const noun = type.whole ? "a whole number" : "a number";
  if (type.max === undefined) return `${noun}, ${type.min} or more`;
  return `${noun} from ${type.min} to ${type.max}`;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function readMap(values: ValueType | undefined, raw: unknown): ReadValue {
  if (!isObject(raw)) return failure("an object", raw);
  if (values === undefined) return success({ ...raw });
  return readEntries(raw, () => values);
}

function readRecord(type: RecordType, raw: unknown): ReadValue {
  if (!isObject(raw)) return failure("an object", raw);
  const names = Object.keys(type.fields);
  const expected = describeRecord(names, type.required);
  const unknownKey = Object.keys(raw).find((key) => !Object.hasOwn(type.fields, key));
  if (unknownKey !== undefined) return failure(expected, raw, nearest(unknownKey, names));
  const isComplete = names.every((name) => Object.hasOwn(raw, name));
  if (type.required && !isComplete) return failure(expected, raw);
  return readEntries(raw, (key) => type.fields[key]);
}

function describeRecord(names: readonly string[], required: boolean): string {
  const keys = names.join(", ");
  return required ? `an object with the keys ${keys}` : `an object with no keys but ${keys}`;
}

function readEntries(raw: Record<string, unknown>, typeOfKey: (key: string) => ValueType): ReadValue {
  const entries: [string, unknown][] = [];
  for (const [key, value] of Object.entries(raw)) {
    const result = readValue(typeOfKey(key), value);
    if (!result.ok) return { ...result, path: [key, ...result.path] };
    entries.push([key, result.value]);
  }
  // Unlike assignment, `Object.fromEntries` always keeps `__proto__` as an ordinary key.
  return success(Object.fromEntries(entries));
}
