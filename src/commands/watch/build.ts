import { VibecError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import type { Ports } from "../../contracts/ports.ts";
import { runBuild } from "../../engine/build.ts";
import type { Meter } from "../../provider/meter.ts";
import { explain } from "../../session/explain.ts";
import { withJob } from "../../session/session.ts";
import { shown } from "../../store/folders.ts";
import type { WatchedFiles } from "./inputs.ts";

interface BuildOptions {
  inputs: WatchedFiles;
  meter: Meter;
  signal: AbortSignal;
  onEvent: (event: BuildEvent) => void;
}

/** Why a build stopped. */
export interface BuildFailure {
  error: VibecError;
  /** The stage whose attempts failed, if that is the cause, and its signature's verdict at the time. */
  stage?: { id: string; verdict: string };
}

/** One build of a watch. Once a save has changed a stage's inputs, no call for that stage begins. */
export interface WatchedBuild {
  done: Promise<BuildFailure | undefined>;
  /** Call after a save. */
  cancelUselessCalls(): void;
}

export function startBuild(settings: Settings, { inputs, meter, signal, onEvent }: BuildOptions): WatchedBuild {
  const { signatures } = inputs;
  const superseded = new VibecError("a save made the call useless");
  const calls = new Map<string, AbortController>();
  const [faulty, finished] = [new Map<string, string[]>(), new Set<string>()];

  // By question and not by name, since a renamed stage can use the reply.
  const isUseless = (stage: string): boolean =>
    inputs.signatures !== signatures &&
    !inputs.signatures.values().some(({ question }) => question === signatures.get(stage)?.question);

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
    if (event.type === "attempt-failed") faulty.set(event.stage, event.stages);
    if (event.type === "stage-done") finished.add(event.stage);
    onEvent(event);
  };
  inputs.reads.startBuild(inputs.scope);
  const build = withJob(
    settings,
    { onEvent: note, signal, meter, onPluginReading: (reading) => inputs.reads.add(reading) },
    (job) => runBuild({ ...job, ports: watched(job.ports, (message) => job.notify("warning", message)) }),
  );

  return {
    done: build.then(() => void inputs.reads.forgetUnread(), (error): BuildFailure | undefined => {
      if (error === superseded) return undefined;
      const covered = faulty.get(signatures.keys().find((stage) => !finished.has(stage)) ?? "");
      // The last stage's verdict covers the inputs of all before it.
      const id = [...signatures.keys()].findLast((stage) => covered?.includes(stage));
      const stage = id ? { id, verdict: signatures.get(id)!.verdict } : undefined;
      return { error: explain(error), stage };
    }),
    cancelUselessCalls(): void {
      for (const [stage, call] of calls) {
        if (call.signal.aborted || !isUseless(stage)) continue;
        call.abort(superseded);
        onEvent({ type: "log", level: "info", message: `cancelled the call for ${stage}: its inputs changed` });
      }
    },
  };
}
