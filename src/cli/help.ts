import type { OptionSpec } from "../config/option_spec.ts";
import type { CommandSpec } from "./args_contract.ts";

function table(rows: (readonly [string, string])[]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

/** The help for all of vibec. */
export function overview(commands: readonly CommandSpec[], options: readonly OptionSpec[]): string {
  const flags = options.flatMap(({ flag, command }) => flag && !command ? [flag] : []).join(" ");
  return [
    "Usage: vibec [command] [options]    Compiles prompts into tested code.",
    ...table(commands.map(({ name, operand, summary }) => [operand ? `${name} ${operand}` : name, summary])),
    "Options (vibec COMMAND --help explains them):",
    ...`${flags} --help --version`.match(/\S.{0,77}(?= |$)/g)!.map((line) => `  ${line}`),
    "Examples:",
    ...table([...commands[0].examples]),
  ].join("\n") + "\n";
}

/** The help for one command. */
export function commandHelp(command: CommandSpec, options: readonly OptionSpec[]): string {
  const rows = command.options.map((key): [string, string] => {
    const spec = options.find((option) => option.key === key)!;
    const fallback = spec.default ? String(spec.default) : "";
    return [[spec.flag, spec.placeholder].filter(Boolean).join(" "), spec.help + (fallback && ` (${fallback})`)];
  });
  return [
    `Usage: vibec ${command.name}${command.operand ? ` ${command.operand}` : ""} [options]`,
    "",
    `${command.summary[0].toUpperCase()}${command.summary.slice(1)}.`,
    ...command.details,
    "",
    "Options:",
    ...table(rows),
    "",
    "Examples:",
    ...table([...command.examples]),
  ].join("\n") + "\n";
}
