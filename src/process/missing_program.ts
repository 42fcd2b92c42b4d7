import type { TestResult } from "../contracts/ports.ts";
import { SHELL_NAME } from "./shell.ts";

/** The word after the shell's name is the line, which dash, bash and zsh give differently. bash translates the rest. */
const POSIX_COMPLAINT = String.raw`:(?: ?(?:\S+ )?\d+:)? (?:exec: )?([^:\n]+): [^:\n]+$`;
const WINDOWS_COMPLAINT = /^'([^'\n]+)' is not recognized as an internal or external command/gm;

/** The exit codes of a POSIX shell. */
export const NOT_EXECUTABLE = 126;
const NOT_FOUND = 127;

/**
 * The program that a failed shell command names and that is not installed, if that is why it failed. Whatever the
 * model could be to blame for does not count: a program that some script asks for, or a file that may be generated.
 */
export function missingProgram(command: string, result: TestResult): string | undefined {
  return result.errorCode === NOT_EXECUTABLE ? undefined : unstartedProgram(command, result);
}

/** Like `missingProgram`, but a program that is not executable counts too. `shell` is a pattern for the shell's name. */
export function unstartedProgram(command: string, result: TestResult, shell = SHELL_NAME): string | undefined {
  const windows = Deno.build.os === "windows";
  if (windows ? result.errorCode === 0 : ![NOT_FOUND, NOT_EXECUTABLE].includes(result.errorCode)) return undefined;
  const complaint = windows ? WINDOWS_COMPLAINT : new RegExp(`^${shell}${POSIX_COMPLAINT}`, "gm");
  const program = [...`${result.stdout}\n${result.stderr}`.matchAll(complaint)].at(-1)?.[1];
  if (program === undefined || !words(command).includes(program)) return undefined;
  return mayBeGenerated(program, command) ? undefined : program;
}

/** The words of a shell command, without their quotes. */
export function words(command: string): string[] {
  return [...command.matchAll(/"([^"]*)"|'([^']*)'|[^\s;&|()<>"']+/g)].map((word) => word[1] ?? word[2] ?? word[0]);
}

/** Whether a part of the command runs in another folder than the project's. */
export function changesFolder(command: string): boolean {
  return words(command).some((word) => /^(cd|pushd|-C|--(prefix|cwd|dir)(=.*)?)$/.test(word));
}

function mayBeGenerated(program: string, command: string): boolean {
  if (/(^|[\\/])current[\\/]/.test(program)) return true;
  return /^[^\\/].*[\\/]|\.(bat|cmd)$/i.test(program) && changesFolder(command);
}
