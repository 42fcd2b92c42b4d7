// Model-written from stacks/core/003_add_cli.md; docs/bootstrap.md says how to change it.

import { parseArgs } from "node:util";
import { nearest } from "../config/nearest.ts";
import type { OptionSpec } from "../config/option_spec.ts";
import { usageError } from "../base/errors.ts";
import type { CommandSpec, ParsedArguments } from "./args_contract.ts";

interface Reading {
  words: string[];
  values: Map<OptionSpec, string>;
  help: boolean;
  version: boolean;
}

interface TypedFlag {
  name: string;
  value?: string;
}

/**
 * Splits a command line by the tables of options and commands, without checking the flags' values.
 * Throws a usage error for a line that the tables do not allow.
 */
export function parseArguments(
  args: readonly string[],
  tables: { options: readonly OptionSpec[]; commands: readonly CommandSpec[] },
): ParsedArguments {
  const reading = readArguments(args, tables.options);
  const startsWithHelp = reading.words.at(0) === "help";
  const words = startsWithHelp ? reading.words.slice(1) : reading.words;
  const help = startsWithHelp || reading.help;
  const command = findCommand(words.at(0), tables.commands);

  if (!help && !reading.version) {
    checkFlagsBelong(reading.values.keys(), command, tables.options);
    checkOperands(words.slice(1), command);
  }

  const parsed: ParsedArguments = { flags: flagsByKey(reading.values), help, version: reading.version };
  if (words.length > 0) parsed.command = words[0];
  if (words.length > 1) parsed.operand = words[1];
  if (words.length > 1 && takesSeveral(command)) parsed.operands = words.slice(1);
  return parsed;
}

function readArguments(args: readonly string[], options: readonly OptionSpec[]): Reading {
  const reading: Reading = { words: [], values: new Map(), help: false, version: false };
  const { tokens } = parseArgs({
    args: args.map(shortenGroup),
    options: declareValueFlags(options),
    strict: false,
    allowPositionals: true,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind === "option-terminator") continue;
    const arg = args[token.index];
    if (token.kind === "positional") {
      reading.words.push(arg);
      continue;
    }

    const { name, value } = splitFlag(arg);
    if (name === "--help" || name === "-h") {
      reading.help = value !== "false";
    } else if (name === "--version" || name === "-v") {
      reading.version = value !== "false";
    } else {
      const option = findOption(name, options);
      const next = token.value === undefined ? undefined : args[token.index + 1];
      reading.values.set(option, value ?? takeValue(name, option, next));
    }
  }
  return reading;
}

// parseArgs would take the second dash of `-h=a-b` for a lone `--`, so it sees only the first letter of a group.
// The text of every token must therefore come from the arguments as they were typed.
function shortenGroup(arg: string): string {
  if (!arg.startsWith("-") || arg.startsWith("--")) return arg;
  return arg.slice(0, 2);
}

function declareValueFlags(options: readonly OptionSpec[]): Record<string, { type: "string" }> {
  const entries: [string, { type: "string" }][] = [];
  for (const option of options) {
    if (option.flag === undefined || option.type.kind === "switch") continue;
    entries.push([option.flag.replace(/^--?/, ""), { type: "string" }]);
  }
  return Object.fromEntries(entries);
}

function splitFlag(arg: string): TypedFlag {
  const equals = arg.indexOf("=");
  if (equals === -1) return { name: arg };
  return { name: arg.slice(0, equals), value: arg.slice(equals + 1) };
}

function takeValue(name: string, option: OptionSpec, next: string | undefined): string {
  if (option.type.kind === "switch") return "true";
  if (next !== undefined && !next.startsWith("--")) return next;
  const placeholder = option.placeholder ?? "VALUE";
  throw usageError(`${name} needs a value`, `Write ${name}=${placeholder}.`);
}

function findOption(name: string, options: readonly OptionSpec[]): OptionSpec {
  const option = options.find((candidate) => candidate.flag === name);
  if (option !== undefined) return option;
  // Only the name is shown, because the value may be a key.
  throw usageError(`unknown flag ${name}`, suggest(name, flagNames(options)));
}

function flagNames(options: readonly OptionSpec[]): string[] {
  const names: string[] = [];
  for (const option of options) {
    if (option.flag !== undefined) names.push(option.flag);
  }
  return [...names, "--help", "--version"];
}

function findCommand(name: string | undefined, commands: readonly CommandSpec[]): CommandSpec {
  if (name === undefined) return commands[0];
  const command = commands.find((candidate) => candidate.name === name);
  if (command !== undefined) return command;
  const names = commands.map((candidate) => candidate.name);
  throw usageError(`unknown command "${name}"`, suggest(name, names));
}

function suggest(typed: string, names: readonly string[]): string {
  const name = nearest(typed, names);
  if (name === undefined) return "See vibec --help.";
  return `Did you mean ${name}?`;
}

function checkFlagsBelong(given: Iterable<OptionSpec>, command: CommandSpec, options: readonly OptionSpec[]): void {
  for (const option of given) {
    if (option.command === undefined) continue;
    if (options.some((row) => row.flag === option.flag && row.command === command.name)) continue;
    throw usageError(`${option.flag} belongs to vibec ${option.command}`, `See vibec ${option.command} --help.`);
  }
}

function takesSeveral(command: CommandSpec): boolean {
  return command.operand?.includes("...") ?? false;
}

function checkOperands(operands: readonly string[], command: CommandSpec): void {
  const expected = command.operand === undefined ? 0 : 1;
  if (operands.length > expected && !takesSeveral(command)) {
    throw usageError(`unexpected argument "${operands[expected]}"`, usageHint(command));
  }
  if (operands.length === 0 && command.operand !== undefined && !command.operand.startsWith("[")) {
    throw usageError(`vibec ${command.name} needs a ${command.operand.replace("...", "")}`, usageHint(command));
  }
}

function usageHint(command: CommandSpec): string {
  if (command.operand === undefined) return `Usage: vibec ${command.name} [options]`;
  return `Usage: vibec ${command.name} ${command.operand} [options]`;
}

function flagsByKey(values: ReadonlyMap<OptionSpec, string>): Record<string, string> {
  const entries: [string, string][] = [];
  for (const [option, value] of values) {
    entries.push([option.key, value]);
  }
  return Object.fromEntries(entries);
}
