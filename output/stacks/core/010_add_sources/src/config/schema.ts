// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import type { OptionSpec, ValueType } from "./option_spec.ts";

type Schema = Record<string, unknown>;

/**
 * The JSON Schema of `vibec.json`. It asks for each value in its own JSON type, although a build also reads `"2"` as a
 * number and `"yes"` as true.
 */
export function configSchema(specs: readonly OptionSpec[]): Schema {
  const options = specs.filter((spec) => !spec.command).map((spec) => [spec.key, optionSchema(spec)]);
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "vibec.json",
    type: "object",
    // Visual Studio Code reads these two.
    allowComments: true,
    allowTrailingCommas: true,
    properties: { $schema: { type: "string" }, ...Object.fromEntries(options) },
    additionalProperties: false,
  };
}

function optionSchema(spec: OptionSpec): Schema {
  const description = `${spec.help.charAt(0).toUpperCase()}${spec.help.slice(1)}.`;
  const schema: Schema = { description, ...valueSchema(spec.type) };
  // `null` leaves any option unset.
  if (Array.isArray(schema.enum)) schema.enum = [...schema.enum, null];
  else schema.type = [schema.type, "null"].flat();
  if (spec.default === undefined) return schema;
  if (spec.type.kind === "text") schema.minLength = 1;
  return { ...schema, default: spec.default };
}

function valueSchema(type: ValueType): Schema {
  switch (type.kind) {
    case "switch":
      return type.details ? { ...valueSchema(type.details), type: ["boolean", "object"] } : { type: "boolean" };
    case "text":
      return { type: "string" };
    case "url":
      return { type: "string", pattern: "^https?://[^\\s/]" };
    case "list":
      return { type: ["array", "string"], items: { type: "string" } };
    case "choice":
      return { enum: [...type.choices] };
    case "number": {
      const maximum = type.max === undefined ? {} : { maximum: type.max };
      return { type: type.whole ? "integer" : "number", minimum: type.min, ...maximum };
    }
    case "map":
      return type.values ? { type: "object", additionalProperties: valueSchema(type.values) } : { type: "object" };
    case "record": {
      const fields = Object.entries(type.fields).map(([name, field]) => [name, valueSchema(field)]);
      const required = type.required ? { required: Object.keys(type.fields) } : {};
      return { type: "object", properties: Object.fromEntries(fields), ...required, additionalProperties: false };
    }
  }
}
