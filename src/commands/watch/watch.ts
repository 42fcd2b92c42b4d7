import { VibecError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { BuildEvent } from "../../contracts/events.ts";
import { Meter } from "../../provider/meter.ts";
import { dollars } from "../../provider/usage.ts";
import { explain } from "../../session/explain.ts";
import { lockOutput, shown } from "../../store/folders.ts";
import { LEDGER_FILE } from "../../store/ledger.ts";
import { Inputs } from "./inputs.ts";
import { type Ending, type Round, startRound } from "./round.ts";
import type { Scope } from "./scope.ts";
import { type Signature, signaturesOf } from "./signatures.ts";
import { changedFiles, type Snapshot, snapshotter } from "./snapshot.ts";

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
  const inputs = new Inputs(settings, { flags, signal });
  let signatures = new Map<string, Signature>();
  let round: Round | undefined;
  let failed: Ending["failed"];
  /** As it was when the last build ended. Another command may since have built the stage that failed. */
  let ledger: Snapshot = new Map();
  const scan = snapshotter();
  const scanLedger = (): Snapshot => scan(() => [`${inputs.scope.folders.output}/${LEDGER_FILE}`]);
  /** The hand edits that stopped the last build. To undo one, or to adopt it, is a reason to build again. */
  let obstacles: { look: () => Snapshot; seen: Snapshot } | undefined;
  let [owed, blocked, first] = [true, false, true];

  function sign(): void {
    try {
      if (!inputs.scope.problem) signatures = signaturesOf(inputs.scope, inputs.files);
    } catch (error) {
      inputs.scope.problem = explain(error);
    }
  }

  function rest(): void {
    const { cost } = meter.total;
    if (!owed) say(`watching for changes${cost === undefined ? "" : ` · ${dollars(cost)} spent`} · Ctrl-C ends it`);
  }

  function build({ settings }: Scope): Round {
    // Forcing every build would pay for the whole project at each save.
    const options = { ...settings.options, force: settings.options.force && first };
    first = false;
    const started = startRound({ ...settings, options }, { inputs, signatures, meter, signal, onEvent });
    started.done.then((ending) => {
      [round, failed, ledger] = [undefined, ending.failed, scanLedger()];
      owed ||= ending.overtaken;
      if (ending.error) onFailure(ending.error);
      const { places } = (ending.error ?? {}) as { places?: string[] };
      const look = (): Snapshot =>
        scan(() => [LEDGER_FILE, ...places!].map((at) => `${inputs.scope.folders.output}/${at}`));
      obstacles = places && { look, seen: look() };
      if (!signal.aborted) rest();
    });
    return started;
  }

  function next(): void {
    const { scope } = inputs;
    const wasBlocked = blocked;
    blocked = !scope.problem && isLocked(scope);
    if (blocked) return void (wasBlocked || say("waiting for another vibec to finish"));
    owed = false;
    if (failed && changedFiles(ledger, scanLedger()).length > 0) failed = undefined;
    if (scope.problem) onFailure(scope.problem);
    else if (failed && signatures.get(failed.stage)?.verdict === failed.verdict) {
      say(`${failed.stage} failed and its inputs are the same, so it is not asked for again`);
    } else return void (round = build(scope));
    rest();
  }

  await inputs.read();
  sign();
  while (!signal.aborted) {
    if (owed && !round) next();
    const saved = await inputs.poll();
    if (obstacles) saved.push(...changedFiles(obstacles.seen, obstacles.look()));
    if (saved.length === 0 || signal.aborted) continue;
    [owed, obstacles] = [true, undefined];
    say(`${shown(inputs.scope.folders, saved[0])}${saved.length > 1 ? ` and ${saved.length - 1} more` : ""} changed`);
    sign();
    if (!inputs.scope.problem) round?.update(signatures);
  }
  await round?.done;
}

/** A save that is made while another command runs must not be lost. Any other failure is the build's to report. */
function isLocked({ settings, folders }: Scope): boolean {
  try {
    if (!settings.options.dryRun) lockOutput(folders)[Symbol.dispose]();
    return false;
  } catch (error) {
    return error instanceof VibecError;
  }
}
