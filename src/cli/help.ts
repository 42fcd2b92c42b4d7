// Model-written from stacks/core/007_add_help.md; docs/bootstrap.md says how to change it.

import type { OptionSpec } from "../config/option_spec.ts";
import type { CommandSpec } from "./args_contract.ts";

type Row = readonly [first: string, second: string];

const WIDTH = 80;
const INDENT = "  ";
const GAP = "  ";

/** The text of `vibec --help`: the commands, the names of the common flags, and the first command's first example. */
export function overview(commands: readonly CommandSpec[], options: readonly OptionSpec[]): string {
  const rows = commands.map((command): Row => [commandLabel(command), command.summary]);
  return joinLines([
    "Usage: vibec [command] [options]    Compiles prompts into tested code.",
    ...table(rows),
    "Common options (vibec COMMAND --help explains all):",
    ...fill([...commonFlags(commands, options), "--help", "--version"]),
    "Examples:",
    ...table(commands[0]?.examples.slice(0, 1) ?? []),
  ]);
}

/** The text of `vibec COMMAND --help`: what the command does, the options that it lists, and its examples. */
export function commandHelp(command: CommandSpec, options: readonly OptionSpec[]): string {
  return joinLines([
    `Usage: vibec ${commandLabel(command)} [options]`,
    "",
    sentence(command.summary),
    ...command.details,
    ...section("Options:", optionTable(listedOptions(command, options))),
    ...section("Examples:", table(command.examples)),
  ]);
}

function commandLabel(command: CommandSpec): string {
  return command.operand ? `${command.name} ${command.operand}` : command.name;
}

function commonFlags(commands: readonly CommandSpec[], options: readonly OptionSpec[]): string[] {
  const listed = new Set(commands.slice(1).flatMap((command) => command.options));
  const flags: string[] = [];
  for (const option of options) {
    if (option.flag !== undefined && option.command === undefined && listed.has(option.key)) flags.push(option.flag);
  }
  return flags;
}

function listedOptions(command: CommandSpec, options: readonly OptionSpec[]): OptionSpec[] {
  const listed: OptionSpec[] = [];
  for (const key of command.options) {
    // Several rows may have the same key, each for another command.
    const rows = options.filter((candidate) => candidate.key === key);
    const option = rows.find((row) => row.command === command.name) ?? rows.at(0);
    if (option?.flag !== undefined) listed.push(option);
  }
  return listed;
}

function optionLabel(option: OptionSpec): string {
  const flag = option.flag ?? "";
  return option.placeholder ? `${flag} ${option.placeholder}` : flag;
}

function optionTable(options: readonly OptionSpec[]): string[] {
  const width = longest(options.map(optionLabel));
  return options.flatMap((option) => optionLines(option, width));
}

function optionLines(option: OptionSpec, width: number): string[] {
  const line = tableLine(optionLabel(option), option.help, width);
  const shown = defaultText(option.default);
  if (shown === "" || option.secret) return [line];
  const bracket = `(${shown})`;
  const whole = `${line} ${bracket}`;
  if (whole.length <= WIDTH) return [whole];
  return [line, tableLine("", bracket, width)];
}

function defaultText(value: unknown): string {
  if (!value) return "";
  if (Array.isArray(value)) return value.join(",");
  if (typeof value !== "object") return String(value);
  const json = JSON.stringify(value);
  return json === "{}" ? "" : json;
}

function table(rows: readonly Row[]): string[] {
  const width = longest(rows.map(([first]) => first));
  return rows.map(([first, second]) => tableLine(first, second, width));
}

function tableLine(first: string, second: string, width: number): string {
  return INDENT + first.padEnd(width) + GAP + second;
}

function longest(texts: readonly string[]): number {
  return Math.max(0, ...texts.map((text) => text.length));
}

function fill(words: readonly string[]): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && `${last} ${word}`.length <= WIDTH) {
      lines[lines.length - 1] = `${last} ${word}`;
    } else {
      lines.push(INDENT + word);
    }
  }
  return lines;
}

function section(heading: string, lines: readonly string[]): string[] {
  if (lines.length === 0) return [];
  return ["", heading, ...lines];
}

function sentence(summary: string): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
}

function joinLines(lines: readonly string[]): string {
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}
