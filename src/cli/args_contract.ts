/** One row of the commands table. */
export interface CommandSpec {
  name: string;
  /** What stands for its arguments in help, if it takes any: `FILE` is one, `[REF]` one or none, `PATH...` one or more. */
  operand?: string;
  /** What it does, in lower case and without a full stop. */
  summary: string;
  /** Lines of its own help. */
  details: readonly string[];
  /** The keys of the options that its help lists. Every command accepts all options that have no `command`. */
  options: readonly string[];
  /** Whole command lines, each with what it does. */
  examples: readonly (readonly [command: string, what: string])[];
}

/** A command line, split up. Values are not checked here. */
export interface ParsedArguments {
  /** Undefined if none was typed, which means the first of the table. */
  command?: string;
  /** The command's first argument. */
  operand?: string;
  /** All its arguments, only for a command that takes several. */
  operands?: string[];
  /** By option key, the text that was typed. A switch with no value gives "true". */
  flags: Record<string, string>;
  help: boolean;
  version: boolean;
}
