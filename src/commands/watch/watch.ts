import { VibecError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import { Meter } from "../../provider/meter.ts";
import { dollars } from "../../provider/usage.ts";
import { fileAt, lockOutput, shown } from "../../store/folders.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";
import { changedFiles, type Snapshot } from "../../store/project/snapshot.ts";
import { type BuildFailure, startBuild } from "./build.ts";
import { WatchedFiles } from "./inputs.ts";
import type { Scope } from "./scope.ts";

export interface WatchOptions {
  settings: Settings;
  /** By option key, as typed. The other sources of options are read anew for each build. */
  flags: Record<string, string>;
  signal: AbortSignal;
  onEvent: (event: BuildEvent) => void;
  /** Takes the error of each build that fails. */
  onFailure: (error: VibecError) => void;
}

/** Builds, and builds again after each save, until the signal is aborted. */
export async function watch({ settings, flags, signal, onEvent, onFailure }: WatchOptions): Promise<void> {
  const say = (message: string): void => onEvent({ type: "log", level: "info", message });
  const meter = new Meter();
  const inputs = new WatchedFiles(settings, { flags, signal });
  /** Of the last build. `seen` is the ledger, and any hand edits that stopped the build, as it left them. */
  let failure: BuildFailure & { seen: Snapshot; byEdits: boolean } | undefined;
  let first = true;

  const changedSinceFailure = (): string[] =>
    failure ? changedFiles(failure.seen, inputs.scan(() => [...failure!.seen.keys()])) : [];

  /** Waits a moment, and says whether there is a reason to build. To undo or adopt a hand edit in the way is one. */
  async function noticeSave(): Promise<boolean> {
    const saved = [...await inputs.poll(), ...failure?.byEdits ? changedSinceFailure() : []];
    if (saved.length === 0 || signal.aborted) return false;
    if (failure) failure.byEdits = false;
    const name = shown(inputs.scope.folders, saved[0]) || "the project folder";
    say(`${name}${saved.length > 1 ? ` and ${saved.length - 1} more` : ""} changed`);
    return true;
  }

  /** Says whether something was saved meanwhile. */
  async function build({ settings, folders }: Scope): Promise<boolean> {
    // Forcing every build would pay for the whole project at each save.
    const options = { ...settings.options, force: settings.options.force && first };
    [first, failure] = [false, undefined];
    let [running, saved] = [true, false];
    const { done, cancelUselessCalls } = startBuild({ ...settings, options }, { inputs, meter, signal, onEvent });
    const reported = done.then((failed) => {
      running = false;
      if (!failed) return;
      const { places } = failed.error as { places?: string[] };
      const edited = places?.map((place) => fileAt(folders, place)) ?? [];
      const seen = inputs.scan(() => [`${folders.output}/${LEDGER_FILE}`, ...edited]);
      failure = { ...failed, seen, byEdits: places !== undefined };
      onFailure(failed.error);
    });
    while (running && !signal.aborted) {
      if (!await noticeSave()) continue;
      saved = true;
      cancelUselessCalls();
    }
    await reported;
    return saved;
  }

  await inputs.read();
  while (!signal.aborted) {
    if (isLocked(inputs.scope)) say("waiting for another vibec to finish");
    while (isLocked(inputs.scope) && !signal.aborted) await noticeSave();
    if (signal.aborted) return;

    // If the ledger has changed, another command may have built the stage that failed.
    const failed = changedSinceFailure().length === 0 ? failure?.stage : undefined;
    if (inputs.scope.problem) onFailure(inputs.scope.problem);
    else if (failed && inputs.signatures.get(failed.id)?.verdict === failed.verdict) {
      say(`${failed.id} failed and its inputs are the same, so it is not asked for again`);
    } else if (await build(inputs.scope) || signal.aborted) continue;

    const { cost } = meter.total;
    say(`watching for changes${cost === undefined ? "" : ` · ${dollars(cost)} spent`} · Ctrl-C ends it`);
    while (!signal.aborted && !await noticeSave());
  }
}

/** A save that is made while another command runs must not be lost. Any other failure is the build's to report. */
function isLocked({ settings, folders, problem }: Scope): boolean {
  try {
    if (!problem && !settings.options.dryRun) lockOutput(folders)[Symbol.dispose]();
    return false;
  } catch (error) {
    return error instanceof VibecError;
  }
}
