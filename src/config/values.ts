import { nearest } from "./nearest.ts";
import type { ReadValue, ValueType } from "./option_spec.ts";

/** Converts a flag's or a variable's text, or a value from JSON or YAML. */
export function readValue(type: ValueType, raw: unknown): ReadValue {
  const good = (value: unknown): ReadValue => ({ ok: true, value });
  const bad = (expected: string, suggestion?: string): ReadValue => ({
    ok: false,
    expected,
    path: [],
    found: raw,
    ...(suggestion ? { suggestion } : {}),
  });
  const word = String(raw).trim().toLowerCase();
  switch (type.kind) {
    case "switch":
      if (typeof raw === "object") return bad("true or false");
      if (["true", "1", "yes", "on"].includes(word)) return good(true);
      return ["false", "0", "no", "off"].includes(word) ? good(false) : bad("true or false");
    case "text":
      return typeof raw === "string" ? good(raw) : bad("text");
    case "url":
      return typeof raw === "string" && /^https?:\/\//.test(word) && URL.canParse(raw)
        ? good(raw.trim())
        : bad("a URL that starts with http:// or https://");
    case "list": {
      const items = typeof raw === "string" ? raw.split(/,(?![^{]*\})/) : raw;
      if (!Array.isArray(items) || items.some((item) => typeof item !== "string")) return bad("a list of names");
      return good([...new Set(items.map((item) => item.trim()).filter(Boolean))]);
    }
    case "choice":
      if (typeof raw === "string" && type.choices.includes(word)) return good(word);
      return bad(`one of ${type.choices.join(", ")}`, nearest(word, type.choices));
    case "number": {
      const value = typeof raw === "string" && /^-?(\d+\.?\d*|\.\d+)$/.test(word) ? Number(word) : raw;
      const range = type.max === undefined ? `, ${type.min} or more` : ` from ${type.min} to ${type.max}`;
      const fits = typeof value === "number" && (type.whole ? Number.isSafeInteger(value) : Number.isFinite(value)) &&
        value >= type.min && value <= (type.max ?? Infinity);
      return fits ? good(value) : bad(`${type.whole ? "a whole number" : "a number"}${range}`);
    }
  }
  if (typeof raw !== "object" || raw === null || Array.isArray(raw)) return bad("an object");
  if (type.kind === "record") {
    const names = Object.keys(type.fields);
    const expected = `an object with ${type.required ? "the keys" : "no keys but"} ${names.join(", ")}`;
    const unknown = Object.keys(raw).find((key) => !names.includes(key));
    if (unknown !== undefined) return bad(expected, nearest(unknown, names));
    if (type.required && names.some((name) => !(name in raw))) return bad(expected);
  }
  const entries: [string, unknown][] = [];
  for (const [key, item] of Object.entries(raw)) {
    const inner = type.kind === "map" ? type.values : type.fields[key];
    const read = inner ? readValue(inner, item) : good(item);
    if (!read.ok) return { ...read, path: [key, ...read.path] };
    entries.push([key, read.value]);
  }
  return good(Object.fromEntries(entries));
}
