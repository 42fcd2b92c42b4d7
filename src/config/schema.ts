import type { OptionSpec, ValueType } from "./option_spec.ts";

type Schema = { type?: string | string[]; enum?: unknown[]; [keyword: string]: unknown };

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
  const schema = valueSchema(spec.type);
  // `null` leaves any option unset.
  if (schema.enum) schema.enum.push(null);
  else schema.type = [schema.type ?? [], "null"].flat();
  if (spec.default !== undefined) {
    if (spec.type.kind === "text") schema.minLength = 1;
    schema.default = spec.default;
  }
  return { description: `${spec.help[0].toUpperCase()}${spec.help.slice(1)}.`, ...schema };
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
      const limit = type.max === undefined ? {} : { maximum: type.max };
      return { type: type.whole ? "integer" : "number", minimum: type.min, ...limit };
    }
    case "map":
      return { type: "object", ...type.values ? { additionalProperties: valueSchema(type.values) } : {} };
    case "record": {
      const fields = Object.entries(type.fields).map(([name, field]) => [name, valueSchema(field)]);
      const required = type.required ? { required: Object.keys(type.fields) } : {};
      return { type: "object", properties: Object.fromEntries(fields), ...required, additionalProperties: false };
    }
  }
}
