import { usageError } from "../base/errors.ts";
import type { Notify } from "../base/log_levels.ts";
import { childEnvironment, type Withheld, withoutSecrets } from "../base/secrets/redaction.ts";
import type { RunTests } from "../contracts/ports.ts";
import { setDeadline } from "./deadline.ts";
import { createExcerpt, endLine, type Excerpt } from "./excerpt.ts";
import { withoutPasses } from "./failures.ts";
import { missingProgram, NOT_EXECUTABLE } from "./missing_program.ts";
import type { Sandbox } from "./sandbox/rules.ts";
import type { Ended } from "./sandbox/sandbox.ts";
import { runShell, type ShellOptions } from "./shell.ts";

/** What all the test runs of a build share. */
export interface TestRunnerOptions {
  /** The project folder. */
  root: string;
  /** The files and folders that a model writes, absolute or from the project folder. By default, `output`. */
  generated?: readonly string[];
  timeoutMs: number;
  withheld: Withheld;
  /** Further variables for the command. */
  env?: Record<string, string>;
  /** Without it, commands have all the user's rights. */
  sandbox?: Sandbox;
  notify: Notify;
}

/** Test programs print the first failure early and the summary last. */
const HEAD_BYTES = 4 * 1024;
const TAIL_BYTES = 12 * 1024;

/** As timeout(1) has it. */
const TIMED_OUT = 124;

/** Passes are dropped before the middle is, or a failure among a thousand of them would be lost. */
function listen(): Excerpt & { failures(): string } {
  const [all, failures] = [createExcerpt(HEAD_BYTES, TAIL_BYTES), createExcerpt(HEAD_BYTES, TAIL_BYTES)];
  const filter = withoutPasses(failures.add);
  return {
    text: all.text,
    add(chunk): void {
      all.add(chunk);
      filter(chunk);
    },
    failures(): string {
      filter();
      return failures.text();
    },
  };
}

/** Runs test commands in a shell, without the key. */
export function createTestRunner(options: TestRunnerOptions): RunTests {
  const { root, generated = ["output"], timeoutMs, withheld, env, sandbox, notify } = options;
  return async ({ stage, command, formats, signal }) => {
    notify("debug", `${stage}: running ${command}`);
    const [stdout, stderr] = [listen(), listen()];
    const shell = { cwd: root, env: { ...childEnvironment(withheld), CI: "1", ...env } };
    const clock = new AbortController();
    const stopClock = setDeadline(timeoutMs, () => clock.abort());
    let ended: Ended;
    try {
      const run: ShellOptions = {
        ...shell,
        signal: AbortSignal.any([signal, clock.signal]),
        onStdout: stdout.add,
        onStderr: stderr.add,
        onExit: stopClock,
      };
      ended = sandbox
        ? await (await import("./sandbox/sandbox.ts")).runConfined(command, sandbox, run)
        : { code: await runShell(command, run) };
    } finally {
      stopClock();
    }
    signal.throwIfAborted();

    const errorCode = ended.code;
    const result = {
      errorCode,
      stdout: withoutSecrets(stdout.text(), withheld),
      stderr: withoutSecrets(stderr.text(), withheld),
    };
    const failures = withoutSecrets([stdout, stderr].map((stream) => endLine(stream.failures())).join(""), withheld);
    const advice = errorCode !== 0 && ended.advise?.(failures);
    if (advice) notify("warning", advice);
    if (clock.signal.aborted) {
      const note = `vibec: the test command was stopped after ${timeoutMs} ms (--test-timeout)\n`;
      return { ...result, errorCode: TIMED_OUT, stderr: endLine(result.stderr) + note, failures: failures + note };
    }
    const program = await missingProgram(command, result, { ...shell, signal, generated });
    signal.throwIfAborted();
    if (program === undefined) return errorCode === 0 ? result : { ...result, failures };
    const [what, option] = formats
      ? ["formatter", "format command (--format-cmd, or formatCmd)"]
      : ["tests", "test command (--test-cmd, or testCmd)"];
    const [problem, remedy] = errorCode === NOT_EXECUTABLE
      ? ["is not executable", `Run chmod +x ${program}`]
      : ["was not found", "Install it"];
    throw usageError(
      `cannot run the ${what} of ${stage}: "${program}" ${problem}`,
      `${remedy}, or correct the ${option}: ${command}`,
    );
  };
}
