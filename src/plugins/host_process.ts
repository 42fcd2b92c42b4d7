import { messageOf, VibecError } from "../base/errors.ts";
import { setDeadline } from "../process/deadline.ts";
import { createExcerpt } from "../process/excerpt.ts";
import { killProcess } from "../process/process_group.ts";
import type { HostRequest, RunReport } from "./protocol.ts";

/** vibec's end of one plugin host. */
export interface HostProcess {
  /** Whether it was started with this command and can take another request. */
  fits(command: readonly string[]): boolean;
  /** Runs one request. `printed` is the start and the end of what the plugin printed. */
  run(request: Omit<HostRequest, "mark">, signal: AbortSignal): Promise<RunReport & { printed: string }>;
  /** Kills it and waits until it is gone. */
  stop(): Promise<void>;
}

/** The host keeps the plugin's clock. This much later, it is taken to be stuck itself. */
const HOST_PATIENCE_MS = 30_000;

const PRINTED_BYTES = 32 * 1024;

/** Starts a host, with none of vibec's environment. Deno's caches go to `cacheDir`. */
export function startHost(command: readonly string[], folders: { cwd: string; cacheDir: string }): HostProcess {
  const child = spawn(command, folders);
  const requests = child.stdin.getWriter();
  const mark = `vibec-${crypto.randomUUID()}`;
  const encoder = new TextEncoder();
  let printed = createExcerpt(PRINTED_BYTES, PRINTED_BYTES);
  let answer: (report: RunReport) => void = () => {};
  let alive = true;

  const gone = Promise.all([
    child.status.finally(() => alive = false),
    readReports(child.stdout, mark, (text) => printed.add(encoder.encode(text)), (report) => answer(report)),
    child.stderr.pipeTo(new WritableStream({ write: (chunk) => printed.add(chunk) })),
  ]).then(([{ code, signal }]) => {
    const reason = `its process ended with ${signal ?? `exit code ${code}`}`;
    answer({ ending: { kind: "host-failed", reason }, reusable: false });
  });

  async function stop(): Promise<void> {
    alive = false;
    killProcess(child);
    await gone;
    await requests.abort().catch(() => {});
  }

  async function run(
    request: Omit<HostRequest, "mark">,
    signal: AbortSignal,
  ): Promise<RunReport & { printed: string }> {
    const answered = Promise.withResolvers<RunReport>();
    answer = answered.resolve;
    const giveUp = () => answer({ ending: { kind: "timed-out" }, reusable: false });
    const stopClock = setDeadline(request.timeoutMs + HOST_PATIENCE_MS, giveUp);
    signal.addEventListener("abort", giveUp);
    // If the pipe is broken, the host has ended, and that is the answer.
    requests.write(encoder.encode(`${JSON.stringify({ ...request, mark })}\n`)).catch(() => {});
    const report = await answered.promise;
    stopClock();
    signal.removeEventListener("abort", giveUp);
    if (!report.reusable) await stop();
    const text = printed.text().trimEnd();
    printed = createExcerpt(PRINTED_BYTES, PRINTED_BYTES);
    return { ...report, printed: text };
  }

  return { fits: (other) => alive && other.join("\0") === command.join("\0"), run, stop };
}

function spawn([program, ...args]: readonly string[], { cwd, cacheDir }: { cwd: string; cacheDir: string }) {
  const windows = Deno.build.os === "windows";
  const env: Record<string, string> = {
    DENO_DIR: cacheDir,
    DENO_NO_PACKAGE_JSON: "1",
    DENO_NO_PROMPT: "1",
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
  };
  // Sockets and random numbers do not work on Windows without it.
  if (windows) env.SystemRoot = Deno.env.get("SystemRoot") ?? "C:\\Windows";
  try {
    return new Deno.Command(program, {
      args,
      cwd,
      env,
      clearEnv: true,
      // Ctrl-C goes to vibec alone, so that the host's death is not taken for the plugin's failure.
      detached: !windows,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw new VibecError(`cannot start the process that runs plugins: ${messageOf(error)}`);
  }
}

/** Tells the host's reports from all else on its standard output, which need not come in whole lines. */
async function readReports(
  stdout: ReadableStream<Uint8Array>,
  mark: string,
  onPrinted: (text: string) => void,
  onReport: (report: RunReport) => void,
): Promise<void> {
  const decoder = new TextDecoder();
  let pending = "";
  let inReport = false;
  for await (const chunk of stdout) {
    pending += decoder.decode(chunk, { stream: true });
    if (!inReport) {
      const start = pending.indexOf(mark);
      inReport = start >= 0;
      // The end is held back, in case it is the first part of the mark.
      const cut = inReport ? start : Math.max(0, pending.length - mark.length);
      onPrinted(pending.slice(0, cut));
      pending = pending.slice(cut);
    }
    const end = inReport ? pending.indexOf("\n") : -1;
    if (end < 0) continue;
    onReport(parseReport(pending.slice(mark.length, end)));
    pending = pending.slice(end + 1);
    inReport = false;
  }
  if (!inReport) onPrinted(pending);
}

function parseReport(line: string): RunReport {
  try {
    return JSON.parse(line);
  } catch {
    return { ending: { kind: "host-failed", reason: "its answer could not be read" }, reusable: false };
  }
}
