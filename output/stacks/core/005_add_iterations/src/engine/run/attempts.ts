// Model-written from stacks/core/005_add_iterations.md; docs/bootstrap.md says how to change it.

import type { AttemptsOutcome, AttemptSteps, Failure, FileTexts, Proposal } from "./attempts_contract.ts";

type Verdict = { ok: true; files: FileTexts } | { ok: false; failure: Failure };

/**
 * Asks and tests until a stage's files pass, the attempts run out, or the model repeats an answer that has failed.
 * An error from any step passes through.
 */
export async function runAttempts(steps: AttemptSteps): Promise<AttemptsOutcome> {
  const failures = new Map<string, Failure>();
  let lastFailure = steps.resumeFrom;

  for (let attempts = 1;; attempts++) {
    const proposal = await steps.propose(lastFailure);
    const earlier = failures.get(proposal.fingerprint);
    if (earlier !== undefined) {
      steps.onFailure(earlier, { number: attempts, final: true });
      return { ok: false, attempts, failure: earlier, repeated: true };
    }

    const verdict = await judge(steps, proposal, lastFailure);
    if (verdict.ok) return { ok: true, attempts, files: verdict.files };

    const failure = verdict.failure;
    const final = attempts >= steps.iterations;
    steps.onFailure(failure, { number: attempts, final });
    if (final) return { ok: false, attempts, failure, repeated: false };

    failures.set(proposal.fingerprint, failure);
    lastFailure = failure;
  }
}

async function judge(steps: AttemptSteps, proposal: Proposal, previous: Failure | undefined): Promise<Verdict> {
  if (!proposal.ok) return { ok: false, failure: refusal(proposal.problem, previous) };

  const files = proposal.files;
  const testResult = await steps.test(files);
  if (testResult === undefined || testResult.errorCode === 0) return { ok: true, files };

  const problem = `the tests failed with exit code ${testResult.errorCode}`;
  return { ok: false, failure: { problem, files, testResult } };
}

function refusal(problem: string, previous: Failure | undefined): Failure {
  const failure: Failure = { problem };
  // The model still has to repair the files that were last tested.
  if (previous?.files !== undefined) failure.files = previous.files;
  if (previous?.testResult !== undefined) failure.testResult = previous.testResult;
  return failure;
}
