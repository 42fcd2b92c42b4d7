import { isAbsolute, resolve, sep } from "node:path";
import type { TestResult } from "../contracts/ports.ts";
import { runShell, type ShellOptions } from "./shell.ts";

const WINDOWS = Deno.build.os === "windows";

/** A POSIX shell's exit code for a program that is there and cannot be started. For one that is not there it is 127. */
export const NOT_EXECUTABLE = 126;

/** The exit codes that go with a program that did not start, and a command that succeeds if PROGRAM can. */
const { codes, lookUp } = WINDOWS ? { codes: [1, 9009], lookUp: 'if not exist "%PROGRAM%" where /q "%PROGRAM%"' } : {
  codes: [NOT_EXECUTABLE, 127],
  lookUp: 'case $PROGRAM in */*) test -f "$PROGRAM" && test -x "$PROGRAM";; *) command -v "$PROGRAM";; esac',
};

/** Words that may stand before a program's name. */
const PREFIX = /^(\w+=.*|exec|env|if|then|else|do|while|until|[!{])$/;

/**
 * The program that a failed command names and that the shell, asked again, cannot start. Whatever the model could be
 * to blame for does not count: a program that some script asks for, or one in the files and folders `generated`.
 */
export async function missingProgram(
  command: string,
  { errorCode, stdout, stderr }: TestResult,
  { generated = [], ...shell }: Pick<ShellOptions, "cwd" | "env" | "signal"> & { generated?: readonly string[] },
): Promise<string | undefined> {
  if (!codes.includes(errorCode)) return undefined;
  let moved = false;
  for (const program of programsIn(command)) {
    moved ||= program === "cd" || program === "pushd";
    // The command may have skipped this program, or found it on a search path of its own making.
    if (!(stdout + stderr).includes(WINDOWS ? `'${program}'` : `${program}:`)) continue;
    if (moved && !isAbsolute(program) && /[\\/]|\.(bat|cmd)$/i.test(program)) continue;
    if (generated.some((own) => (resolve(shell.cwd, program) + sep).startsWith(resolve(shell.cwd, own) + sep))) {
      continue;
    }
    const env = { ...shell.env, PROGRAM: program };
    if (await runShell(lookUp, { ...shell, env, onStdout() {}, onStderr() {} }) !== 0) return program;
  }
  return undefined;
}

/** The first word of each part of a command, without its quotes. */
function programsIn(command: string): string[] {
  const parts = command.match(/(?:"[^"]*"|'[^']*'|[<>]&|[^;&|()\n])+/g) ?? [];
  const wordsIn = (part: string) => part.match(/(?:"[^"]*"|'[^']*'|[^\s<>])+/g) ?? [];
  return parts.flatMap((part) => wordsIn(part).find((word) => !PREFIX.test(word))?.replace(/["']/g, "") ?? []);
}
