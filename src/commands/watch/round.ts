import { VibecError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { Ports } from "../../contracts/ports.ts";
import { runBuild } from "../../engine/build.ts";
import type { Meter } from "../../provider/meter.ts";
import { explain } from "../../session/explain.ts";
import { withJob } from "../../session/session.ts";
import { shown } from "../../store/folders.ts";
import type { Inputs } from "./inputs.ts";
import type { Signature } from "./signatures.ts";

export interface RoundOptions {
  inputs: Inputs;
  signatures: ReadonlyMap<string, Signature>;
  meter: Meter;
  signal: AbortSignal;
  onEvent: (event: BuildEvent) => void;
}

/** How a round ended. */
export interface Ending {
  error?: VibecError;
  /** True if a save kept a stage from being built. */
  overtaken: boolean;
  /** The stage whose attempts failed, if that is what stopped the build. */
  failed?: { stage: string; verdict: string };
}

/** One build, which is told of saves while it runs. */
export interface Round {
  done: Promise<Ending>;
  /** Cancels the calls that the project no longer has a use for, and lets no such call begin. */
  update(signatures: ReadonlyMap<string, Signature>): void;
}

export function startRound(settings: Settings, { inputs, signatures, meter, signal, onEvent }: RoundOptions): Round {
  const superseded = new VibecError("a save made the call useless");
  const calls = new Map<string, AbortController>();
  const [faulty, finished] = [new Set<string>(), new Set<string>()];
  let wanted: ReadonlySet<string> | undefined;
  let overtaken = false;

  function isUseless(stage: string): boolean {
    const question = signatures.get(stage)?.question;
    const useless = wanted !== undefined && !wanted.has(question ?? "");
    overtaken ||= useless;
    return useless;
  }

  const watched = (ports: Ports, warn: (message: string) => void): Ports => ({
    ...ports,
    async ask(request) {
      if (isUseless(request.stage)) throw superseded;
      const call = new AbortController();
      calls.set(request.stage, call);
      try {
        return await ports.ask({ ...request, signal: AbortSignal.any([request.signal, call.signal]) });
      } catch (error) {
        throw call.signal.aborted ? superseded : error;
      } finally {
        calls.delete(request.stage);
      }
    },
    runTests: (run) =>
      inputs.duringTests(
        () => ports.runTests(run),
        ([file]) => warn(`the tests seem to write ${shown(inputs.scope.folders, file)}, so that starts no build`),
      ),
  });

  const note = (event: BuildEvent): void => {
    if (event.type === "attempt-failed") faulty.add(event.stage);
    if (event.type === "stage-done") finished.add(event.stage);
    onEvent(event);
  };
  const build = withJob(
    settings,
    { onEvent: note, signal, meter },
    (job) => runBuild({ ...job, ports: watched(job.ports, (message) => job.notify("warning", message)) }),
  );

  return {
    done: build.then(() => ({ overtaken }), (error): Ending => {
      if (error === superseded) return { overtaken };
      const stage = signatures.keys().find((stage) => !finished.has(stage));
      const failed = stage && faulty.has(stage) ? { stage, verdict: signatures.get(stage)!.verdict } : undefined;
      return { error: explain(error), overtaken, failed };
    }),
    update(now): void {
      wanted = new Set(now.values().map(({ question }) => question));
      for (const [stage, call] of calls) {
        if (call.signal.aborted || !isUseless(stage)) continue;
        call.abort(superseded);
        onEvent({ type: "log", level: "info", message: `cancelled the call for ${stage}: its inputs changed` });
      }
    },
  };
}
