import { messageOf, VibecError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { explain } from "../session/explain.ts";
import { type Briefing, readLines, type Request, type Response } from "./protocol.ts";
import { Misconduct } from "./services.ts";

const LONGEST_REQUEST = 8 * LIMITS.contextBytes;
const MOST_OUTPUT = 1024 * 1024;

export interface Supervision {
  briefing: Briefing;
  serve: (request: Request, signal: AbortSignal) => Promise<unknown>;
  /** Takes each line that the generation prints. */
  relay: (line: string) => void;
  /** For the generation's own work. Time that it spends waiting for the parent does not count. */
  timeLimitMs: number;
  signal: AbortSignal;
}

/** Serves a generation until it ends, and returns what was wrong with it, if anything. No process is left. */
export async function supervise(child: Deno.ChildProcess, supervision: Supervision): Promise<string | undefined> {
  const { briefing, serve, relay, timeLimitMs } = supervision;
  const over = new AbortController();
  const signal = AbortSignal.any([supervision.signal, over.signal]);
  let problem: string | undefined;
  const stop = (why: string): void => {
    problem ??= why;
    over.abort();
  };
  const kill = (): void => {
    try {
      child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
  };
  if (signal.aborted) kill();
  signal.addEventListener("abort", kill);

  const writer = child.stdin.getWriter();
  const send = (value: Briefing | Response): void => {
    writer.write(new TextEncoder().encode(`${JSON.stringify(value)}\n`)).catch(() => {});
  };
  const serving = new Set<Promise<void>>();
  const answer = async (request: Request & { id: number }): Promise<void> => {
    try {
      send({ id: request.id, value: await serve(request, signal) });
    } catch (error) {
      if (!(error instanceof VibecError || error instanceof Deno.errors.NotCapable)) {
        return stop(error instanceof Misconduct ? error.message : `its request failed: ${messageOf(error)}`);
      }
      const { message, hint, exitCode } = explain(error);
      send({ id: request.id, error: { message, hint, exitCode } });
    }
  };

  const TICK_MS = 50;
  let used = 0;
  const clock = setInterval(() => {
    if (serving.size === 0 && (used += TICK_MS) > timeLimitMs) stop(`it ran past --time-limit ${timeLimitMs}`);
  }, TICK_MS);

  send(briefing);
  const requests = (async () => {
    for await (const line of readLines(child.stdout, LONGEST_REQUEST)) {
      if (signal.aborted) break;
      const served: Promise<void> = answer(JSON.parse(line)).finally(() => serving.delete(served));
      serving.add(served);
    }
  })().catch(() => stop("it wrote something to standard output that is no request"));
  const output = (async () => {
    let printed = 0;
    for await (const line of readLines(child.stderr, MOST_OUTPUT)) {
      if ((printed += line.length + 1) > MOST_OUTPUT) throw new RangeError("too much output");
      relay(line);
    }
  })().catch(() => stop("it printed without end"));

  const [status] = await Promise.all([child.status, requests, output]);
  clearInterval(clock);
  over.abort();
  const found = problem;
  await Promise.all([...serving, writer.close().catch(() => {})]);
  supervision.signal.throwIfAborted();
  return found ?? (status.success ? undefined : `it ended with ${status.signal ?? `exit code ${status.code}`}`);
}
