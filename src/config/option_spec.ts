/** The values that an option takes. */
export type ValueType =
  /** With `details`, an object of that type may stand in place of true. */
  | { kind: "switch"; details?: ValueType }
  | { kind: "text" }
  | { kind: "url" }
  | { kind: "list" }
  | { kind: "choice"; choices: readonly string[] }
  | { kind: "number"; whole: boolean; min: number; max?: number }
  /** An object with any keys. Without `values`, it may hold anything. */
  | { kind: "map"; values?: ValueType }
  /** An object with no keys but these. */
  | { kind: "record"; fields: Readonly<Record<string, ValueType>>; required: boolean };

/** One row of the options table. */
export interface OptionSpec {
  /** The option's name in code and in `vibec.json`: `testCmd`. */
  key: string;
  /** With its dashes: `--test-cmd`. Absent if only `vibec.json` can set the option. */
  flag?: string;
  /** `VIBEC_TEST_CMD`. Absent if the environment cannot set the option. */
  variable?: string;
  /** The one command that has this flag. Such an option has no variable and is no key of `vibec.json`. */
  command?: string;
  type: ValueType;
  default?: unknown;
  /** What stands for the value in help: `CMD`. Absent for a switch. */
  placeholder?: string;
  /** What the option does, in lower case and without a full stop. */
  help: string;
  /** True if the value must never appear in a message. */
  secret?: boolean;
}

/** A value in its option's type, or why it is not one. `expected` completes "it must be …". */
export type ReadValue =
  | { ok: true; value: unknown }
  | { ok: false; expected: string; path: string[]; found: unknown; suggestion?: string };

/** Converts a flag's or a variable's text, or a value from JSON or YAML. Exported by `src/config/values.ts`. */
export type ValueReader = (type: ValueType, raw: unknown) => ReadValue;

/** The name that `typed` is most likely a slip for, if any is close. Exported by `src/config/nearest.ts`. */
export type Nearest = (typed: string, names: Iterable<string>) => string | undefined;
