import type { TestResult } from "../build/ports.ts";
import { SHELL_NAME } from "./shell.ts";

/** dash, bash and zsh differ in how they give the line, and bash translates the rest. */
const POSIX_COMPLAINT = new RegExp(`^${SHELL_NAME}:(?: ?(?:\\S+ )?\\d+:)? (?:exec: )?([^:\\n]+): [^:\\n]+$`, "gm");
const WINDOWS_COMPLAINT = /^'([^'\n]+)' is not recognized as an internal or external command/gm;

/**
 * The program that a failed shell command names and that is not installed, if that is why it failed. Whatever the
 * model could be to blame for does not count: a program that some script asks for, or a file that may be generated.
 */
export function missingProgram(command: string, result: TestResult): string | undefined {
  const windows = Deno.build.os === "windows";
  if (windows ? result.errorCode === 0 : result.errorCode !== 127) return undefined;
  const complaints = `${result.stdout}\n${result.stderr}`.matchAll(windows ? WINDOWS_COMPLAINT : POSIX_COMPLAINT);
  const program = [...complaints].at(-1)?.[1];
  if (program === undefined || !words(command).includes(program)) return undefined;
  return mayBeGenerated(program, command) ? undefined : program;
}

function words(command: string): string[] {
  return [...command.matchAll(/"([^"]*)"|'([^']*)'|[^\s;&|()<>"']+/g)].map((word) => word[1] ?? word[2] ?? word[0]);
}

function mayBeGenerated(program: string, command: string): boolean {
  if (/(^|[\\/])current[\\/]/.test(program)) return true;
  const relativeFile = /^[^\\/].*[\\/]|\.(bat|cmd)$/i.test(program);
  return relativeFile && words(command).some((word) => word === "cd" || word === "pushd");
}
