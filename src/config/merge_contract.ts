/** Everything that can set options, from the strongest to the weakest. */
export interface OptionSources {
  /** By option key: the text typed after a flag, or a value that a program passed. */
  flags: Readonly<Record<string, unknown>>;
  /** The real environment, by variable name. */
  environment: Readonly<Record<string, string | undefined>>;
  /** The project's `.env`, by variable name. */
  dotenv: Readonly<Record<string, string | undefined>>;
  /** The contents of `vibec.json`. */
  file: Readonly<Record<string, unknown>>;
}

export interface MergedOptions {
  /** By option key. An option that is not set and has no default is absent. */
  values: Record<string, unknown>;
  /** By option key, where its value came from, as messages name it. Absent for a default. */
  origins: Record<string, string>;
  warnings: string[];
}
