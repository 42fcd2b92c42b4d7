import { messageOf, usageError } from "../base/errors.ts";
import { passingOnHangUp } from "./hang_up.ts";
import { guardGroup } from "./process_group.ts";
import { SHELL } from "./system.ts";

/** How one shell command is run. */
export interface ShellOptions {
  cwd: string;
  /** The whole environment. */
  env: Record<string, string>;
  /** A program and its arguments, which are to start the shell. */
  launcher?: readonly string[];
  /** Without it, standard input is closed. */
  input?: string;
  /** Ends the command and all that it started. */
  signal: AbortSignal;
  onStdout: (chunk: Uint8Array) => void;
  onStderr: (chunk: Uint8Array) => void;
  /** Called when the command has ended, before what it left running is cleared away. */
  onExit?: () => void;
}

/** Runs a command in its own process group, ends what is left of the group, and gives the exit code. */
export async function runShell(command: string, options: ShellOptions): Promise<number> {
  const { signal } = options;
  signal.throwIfAborted();
  const child = spawnShell(command, options);
  const group = guardGroup(child);
  const readers = [child.stdout.getReader(), child.stderr.getReader()];
  const drained = Promise.all([drain(readers[0], options.onStdout), drain(readers[1], options.onStderr)]);
  if (options.input !== undefined) feed(child.stdin, options.input);

  const { promise: aborted, resolve: onAbort } = Promise.withResolvers<unknown>();
  signal.addEventListener("abort", onAbort);
  try {
    await Promise.race([child.status, aborted, drained.then(() => child.status)]);
    if (signal.aborted) {
      await group.terminate();
      await briefly(Promise.all([child.status, drained]));
    }
  } finally {
    signal.removeEventListener("abort", onAbort);
    options.onExit?.();
    await group.kill();
    // A process that has left the group may hold the pipes open for ever.
    await briefly(drained);
    await Promise.allSettled(readers.map((reader) => reader.cancel()));
  }
  await drained;
  return (await child.status).code;
}

function spawnShell(command: string, { cwd, env, input, launcher }: ShellOptions): Deno.ChildProcess {
  const windows = Deno.build.os === "windows";
  // Started by a shell, a launcher needs no grant of its own.
  const args = launcher
    ? ["-c", passingOnHangUp('exec "$@"'), SHELL, ...launcher, SHELL, "-c", command]
    : ["-c", passingOnHangUp(command)];
  try {
    return new Deno.Command(SHELL, {
      args: windows ? ["/d", "/s", "/c", `"${command}"`] : args,
      windowsRawArguments: true,
      detached: !windows,
      cwd,
      env,
      clearEnv: true,
      stdin: input === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw usageError(`cannot start a shell in ${cwd}: ${messageOf(error)}`);
  }
}

async function drain(reader: ReadableStreamDefaultReader<Uint8Array>, take: (chunk: Uint8Array) => void) {
  for (let next = await reader.read(); !next.done; next = await reader.read()) take(next.value);
}

/** A command is free to end without reading its input, which breaks the pipe. */
function feed(stdin: WritableStream<Uint8Array>, input: string): void {
  const writer = stdin.getWriter();
  writer.write(new TextEncoder().encode(input)).then(() => writer.close()).catch(() => {});
}

/** Waits for about a second at most. It counts short sleeps, so that a stall of this process does not use it up. */
async function briefly(work: Promise<unknown>): Promise<void> {
  const settled = work.then(() => true, () => true);
  for (let turn = 0; turn < 20; turn++) {
    const sleep = Promise.withResolvers<boolean>();
    const timer = setTimeout(() => sleep.resolve(false), 50);
    const done = await Promise.race([settled, sleep.promise]);
    clearTimeout(timer);
    if (done) return;
  }
}
