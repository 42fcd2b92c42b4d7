import type { Settings } from "../config/settings.ts";
import type { Job } from "../engine/plan/job.ts";
import { withJob } from "../session/session.ts";
import { keepOnly, type Uses } from "./grants.ts";
import type { Reporter } from "./reporter.ts";

/** What a command is run with. */
export interface Invocation {
  settings: Settings;
  /** By option key, as typed. */
  flags: Record<string, string>;
  operand?: string;
  operands?: string[];
  reporter: Reporter;
  /** Aborted by Ctrl-C. */
  signal: AbortSignal;
}

/** A command's module. `run` resolves to the exit code, or throws. */
export interface Command {
  run(invocation: Invocation): Promise<number>;
}

/** Runs a command's one job, with no permission beyond what `uses` and the project call for. */
export function runJob<T>(
  { settings, reporter, signal }: Invocation,
  uses: Uses,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  const onStages = keepOnly(uses, settings, (message) => reporter.event({ type: "log", level: "debug", message }));
  return withJob(settings, { onEvent: reporter.event, signal, onStages }, work);
}
