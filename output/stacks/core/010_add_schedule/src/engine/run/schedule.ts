// Model-written from stacks/core/010_add_schedule.md; docs/bootstrap.md says how to change it.

import { isPending, type Step } from "../plan/plan.ts";

/** What one stage may wait for, and tell the others. */
export interface Schedule {
  /** Resolves once the files of every stage that this one reads are final. */
  inputsFinal(): Promise<unknown>;
  /** Says that this stage's files are final, although it is not committed yet. */
  markFinal(): void;
  /** Resolves once every earlier stage is committed. */
  earlierCommitted(): Promise<unknown>;
  /** Runs a call once one of the jobs is free. */
  whenJobIsFree<T>(call: () => Promise<T>): Promise<T>;
}

/** For work that runs when every stage is committed. It waits for nothing. */
export const AT_ONCE: Schedule = {
  inputsFinal: () => Promise.resolve(),
  markFinal: () => {},
  earlierCommitted: () => Promise.resolve(),
  whenJobIsFree: (call) => call(),
};

const ABANDONED = Symbol("abandoned");

/** Starts every step's task at once. When all have ended, throws the error of the earliest that failed. */
export async function runScheduled(
  steps: readonly Step[],
  options: {
    jobs: number;
    inOrder: boolean;
    /** Whether a step's task may change later stages too, so that it runs with none beside it. */
    takesLater: (step: Step) => boolean;
    task: (step: Step, schedule: Schedule) => Promise<void>;
  },
): Promise<void> {
  const { jobs, inOrder, takesLater, task } = options;
  const chains = chainsOf(steps);
  const finals: Promise<void>[] = [];
  const ends: Promise<void>[] = [];
  const queue: { index: number; start: () => void }[] = [];
  let running = 0;
  let timerIsSet = false;
  let failure: { index: number; error: unknown } | undefined;
  let lastTakerEnded: Promise<void> | undefined;
  const startCallsSoon = (): void => {
    if (timerIsSet || queue.length === 0) return;
    timerIsSet = true;
    // The timer lets the stages which a finished call has just freed compete for its slot.
    setTimeout(() => {
      timerIsSet = false;
      queue.sort((a, b) => (inOrder ? 0 : chains[b.index] - chains[a.index]) || a.index - b.index);
      const next = queue.splice(0, jobs - running);
      running += next.length;
      for (const { start } of next) start();
    }, 0);
  };
  for (const step of steps) {
    const { index, stage, needs } = step;
    const final = Promise.withResolvers<void>();
    finals.push(isPending(step) ? final.promise : Promise.resolve());
    const isTaker = takesLater(step);
    const runsAlone = jobs === 1 || stage.dynamicPlugins.length > 0 || isTaker;
    const previous = ends.at(-1);
    const inputs = runsAlone ? [previous] : [lastTakerEnded, ...needs.map((need) => finals[need])];
    const waitFor = async (event: Promise<unknown> | undefined): Promise<void> => {
      await event;
      if (failure && failure.index < index) throw ABANDONED;
    };
    const schedule: Schedule = {
      inputsFinal: () => waitFor(Promise.all(inputs)),
      markFinal: () => final.resolve(),
      earlierCommitted: () => waitFor(previous),
      async whenJobIsFree<T>(call: () => Promise<T>): Promise<T> {
        const turn = new Promise<void>((start) => queue.push({ index, start }));
        startCallsSoon();
        try {
          await waitFor(turn);
          return await call();
        } finally {
          running--;
          startCallsSoon();
        }
      },
    };
    // A task that throws before it has a promise fails like any other.
    const ended = (async () => await task(step, schedule))().catch((error: unknown) => {
      if (error !== ABANDONED && (!failure || index < failure.index)) failure = { index, error };
      final.resolve();
    });
    ended.then(schedule.markFinal);
    ends.push(ended);
    if (isTaker) lastTakerEnded = ended;
  }
  await Promise.all(ends);
  if (failure) throw failure.error;
}

function chainsOf(steps: readonly Step[]): number[] {
  const chains = steps.map(() => 1);
  // A step needs only earlier ones, so going backwards its chain is complete when it is reached.
  for (const { index, needs } of steps.filter(isPending).reverse()) {
    for (const need of needs) chains[need] = Math.max(chains[need], chains[index] + 1);
  }
  return chains;
}
