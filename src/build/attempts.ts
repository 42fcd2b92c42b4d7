import type { AttemptsOutcome, AttemptSteps, Failure } from "./attempts_contract.ts";

/** Asks and tests until the files pass, the attempts run out, or the model repeats itself. */
export async function runAttempts(steps: AttemptSteps): Promise<AttemptsOutcome> {
  const seen = new Map<string, Failure>();
  let last = steps.resumeFrom;
  for (let attempts = 1;; attempts++) {
    const proposal = await steps.propose(last);
    let failure = seen.get(proposal.fingerprint);
    const repeated = failure !== undefined;
    if (!failure && proposal.ok) {
      const testResult = await steps.test(proposal.files);
      if (!testResult?.errorCode) return { ok: true, attempts, files: proposal.files };
      const problem = `the tests failed with exit code ${testResult.errorCode}`;
      failure = { problem, files: proposal.files, testResult };
    }
    failure ??= { ...last, problem: proposal.ok ? "" : proposal.problem };
    seen.set(proposal.fingerprint, last = failure);
    const final = repeated || attempts >= steps.iterations;
    steps.onFailure(failure, { number: attempts, final });
    if (final) return { ok: false, attempts, failure, repeated };
  }
}
