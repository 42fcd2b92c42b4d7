import { nearest } from "../config/nearest.ts";
import type { OptionSpec } from "../config/option_spec.ts";
import { usageError } from "../errors.ts";
import type { CommandSpec, ParsedArguments } from "./args_contract.ts";

/** Splits a command line by the two tables. */
export function parseArguments(
  args: readonly string[],
  { options, commands }: { options: readonly OptionSpec[]; commands: readonly CommandSpec[] },
): ParsedArguments {
  const parsed: ParsedArguments = { flags: {}, help: false, version: false };
  const words: string[] = [];
  const used: OptionSpec[] = [];
  const suggest = (typed: string, names: string[]): string => {
    const near = nearest(typed, names);
    return near ? `Did you mean ${near}?` : "See vibec --help.";
  };
  for (let i = 0; i < args.length; i++) {
    const [, name, inline] = /^([^=]*)(?:=(.*))?$/s.exec(args[i])!;
    if (args[i] === "--") {
      words.push(...args.slice(i + 1));
      break;
    } else if (!/^-./.test(name)) words.push(args[i]);
    else if (name === "--help" || name === "-h") parsed.help = inline !== "false";
    else if (name === "--version" || name === "-v") parsed.version = inline !== "false";
    else {
      const spec = options.find(({ flag }) => flag === name);
      const flags = [...options.flatMap(({ flag }) => flag ?? []), "--help", "--version"];
      if (!spec) throw usageError(`unknown flag ${name}`, suggest(name, flags));
      const value = inline ?? (spec.type.kind === "switch" ? "true" : args[++i]);
      if (value === undefined || (inline === undefined && value.startsWith("--"))) {
        throw usageError(`${name} needs a value`, `Write ${name}=${spec.placeholder}.`);
      }
      parsed.flags[spec.key] = value;
      used.push(spec);
    }
  }
  if (words[0] === "help") parsed.help = words.shift() !== undefined;
  const [name, ...operands] = words;
  const command = name === undefined ? commands[0] : commands.find((command) => command.name === name);
  if (!command) throw usageError(`unknown command "${name}"`, suggest(name, commands.map(({ name }) => name)));
  if (name !== undefined) parsed.command = name;
  if (parsed.help || parsed.version) return parsed;
  const stray = used.find((spec) => spec.command && spec.command !== command.name);
  if (stray) throw usageError(`${stray.flag} belongs to vibec ${stray.command}`, `See vibec ${stray.command} --help.`);
  const usage = `Usage: vibec ${command.name}${command.operand ? ` ${command.operand}` : ""} [options]`;
  const wanted = command.operand ? 1 : 0;
  if (operands.length > wanted) throw usageError(`unexpected argument "${operands[wanted]}"`, usage);
  if (operands.length < wanted) throw usageError(`vibec ${command.name} needs a ${command.operand}`, usage);
  if (wanted) parsed.operand = operands[0];
  return parsed;
}
