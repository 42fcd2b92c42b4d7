import { SHELL } from "./system.ts";

let ignored: boolean | undefined;

/**
 * Whether vibec was started with SIGHUP ignored, as by `nohup`. Ask before listening for any signal: Deno then takes
 * SIGHUP over too, and what was inherited is lost.
 */
export function startedIgnoringHangUp(): boolean {
  return ignored ??= Deno.build.os !== "windows" && (shellSurvivesHangUp() ?? hasNoTerminalOutput());
}

/** The shell command, made to ignore SIGHUP if vibec was found to. Otherwise it inherits what this process has. */
export function passingOnHangUp(command: string): string {
  return ignored ? `trap '' HUP; ${command}` : command;
}

/** Deno cannot ask whether a signal is ignored, but a child inherits that. Undefined if no shell may be started. */
function shellSurvivesHangUp(): boolean | undefined {
  if (Deno.permissions.querySync({ name: "run", command: SHELL }).state !== "granted") return undefined;
  try {
    return new Deno.Command(SHELL, { args: ["-c", "kill -s HUP $$"], clearEnv: true, stdin: "null" })
      .outputSync().success;
  } catch {
    return undefined;
  }
}

/** `nohup` never leaves either stream on a terminal. */
function hasNoTerminalOutput(): boolean {
  return !Deno.stdout.isTerminal() && !Deno.stderr.isTerminal();
}
