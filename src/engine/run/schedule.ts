import { isPending, type Step } from "../plan/plan.ts";

/** Ends a stage that cannot go on because an earlier one failed. */
const ABANDONED = Symbol("abandoned");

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

/** For work that runs when every stage is committed. */
export const AT_ONCE: Schedule = {
  inputsFinal: () => Promise.resolve(),
  markFinal: () => {},
  earlierCommitted: () => Promise.resolve(),
  whenJobIsFree: (call) => call(),
};

/**
 * Runs a task for each step at once. Stages before a failed one go on, so the outcome is that of one job. Stages after
 * it finish the calls that they have begun, and start no other. It throws the error of the earliest stage that failed.
 */
export async function runScheduled(
  steps: readonly Step[],
  { jobs, inOrder, takesLater, task }: {
    jobs: number;
    inOrder: boolean; /** Whether a step's task may change later stages too, so that it runs with none beside it. */
    takesLater: (step: Step) => boolean;
    task: (step: Step, schedule: Schedule) => Promise<void>;
  },
): Promise<void> {
  const chain = chainLengths(steps);
  const final = steps.map(() => Promise.withResolvers<void>());
  const queue: { index: number; start: () => void }[] = [];
  let running = 0;
  let failed: { index: number; error: unknown } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  // After a timer, so that the stages which a finished call has just freed compete for its slot.
  const dispatch = (): void => {
    timer ??= setTimeout(() => {
      timer = undefined;
      queue.sort((a, b) => (inOrder ? 0 : chain[a.index] - chain[b.index]) || b.index - a.index);
      for (; running < jobs && queue.length > 0; running++) queue.pop()!.start();
    });
  };
  const goOn = (index: number): void => {
    if (failed && failed.index < index) throw ABANDONED;
  };

  const tasks: Promise<void>[] = [];
  let barrier: Promise<void> | undefined;
  for (const step of steps) {
    const { index } = step;
    const earlierCommitted = async (): Promise<void> => {
      await tasks[index - 1];
      goOn(index);
    };
    const alone = jobs === 1 || step.stage.dynamicPlugins.length > 0 || takesLater(step);
    const waits = [barrier, ...step.needs.map((i) => final[i].promise)];
    const schedule: Schedule = {
      earlierCommitted,
      markFinal: final[index].resolve,
      inputsFinal: () => alone ? earlierCommitted() : Promise.all(waits).then(() => goOn(index)),
      async whenJobIsFree(call) {
        await new Promise<void>((start) => (queue.push({ index, start }), dispatch()));
        try {
          goOn(index);
          return await call();
        } finally {
          running--;
          if (queue.length > 0) dispatch();
        }
      },
    };
    if (!isPending(step)) schedule.markFinal();
    tasks.push(
      task(step, schedule).catch((error) => {
        if (error !== ABANDONED && !(failed && failed.index < index)) failed = { index, error };
      }).finally(schedule.markFinal),
    );
    if (takesLater(step)) barrier = tasks[index];
  }
  await Promise.all(tasks);
  if (failed) throw failed.error;
}

/** For each stage, the most stages that have to be asked one after another from it on. */
function chainLengths(steps: readonly Step[]): number[] {
  const lengths = steps.map(() => 1);
  for (const step of steps.filter(isPending).reverse()) {
    for (const need of step.needs) lengths[need] = Math.max(lengths[need], lengths[step.index] + 1);
  }
  return lengths;
}
