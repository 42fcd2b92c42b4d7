// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { runAttempts } from "../../src/engine/run/attempts.ts";

const FILES_A = { "main.ts": "version a" };
const FILES_B = { "main.ts": "version b" };
const FILES_C = { "main.ts": "version c" };

const ANSWER_A = { ok: true, fingerprint: "a", files: FILES_A };
const ANSWER_B = { ok: true, fingerprint: "b", files: FILES_B };
const ANSWER_C = { ok: true, fingerprint: "c", files: FILES_C };
const EMPTY_REPLY = { ok: false, fingerprint: "empty", problem: "the reply has no files" };
const CUT_REPLY = { ok: false, fingerprint: "cut", problem: "the reply was cut off" };

const PASS = { errorCode: 0, stdout: "all passed", stderr: "a warning" };
const EXIT_3 = { errorCode: 3, stdout: "3 failed", stderr: "a is wrong" };
const EXIT_1 = { errorCode: 1, stdout: "1 failed", stderr: "b is wrong" };

const FAILURE_A = { problem: "the tests failed with exit code 3", files: FILES_A, testResult: EXIT_3 };
const FAILURE_B = { problem: "the tests failed with exit code 1", files: FILES_B, testResult: EXIT_1 };

/** Steps that give the scripted values in order and record their calls. A scripted Error is a rejection. */
function scripted({ proposals, results = [], ...settings }) {
  const calls = [];
  const next = (queue, name) => {
    if (queue.length === 0) return Promise.reject(new Error(`${name} was called more often than scripted`));
    const value = queue.shift();
    return value instanceof Error ? Promise.reject(value) : Promise.resolve(value);
  };
  const steps = {
    ...settings,
    propose(failure) {
      calls.push(["propose", structuredClone(failure)]);
      return next(proposals, "propose");
    },
    test(files) {
      calls.push(["test", structuredClone(files)]);
      return next(results, "test");
    },
    onFailure(failure, attempt) {
      calls.push(["onFailure", structuredClone(failure), structuredClone(attempt)]);
    },
  };
  return { steps, calls };
}

Deno.test("files pass and end the loop when the exit code is 0 or there is no test command", async () => {
  for (const result of [PASS, undefined]) {
    const { steps, calls } = scripted({ iterations: 3, proposals: [ANSWER_A], results: [result] });

    assert.deepEqual(await runAttempts(steps), { ok: true, attempts: 1, files: FILES_A });
    assert.deepEqual(calls, [["propose", undefined], ["test", FILES_A]]);
  }
});

Deno.test("failed tests are reported before the next attempt, which is given the failure", async () => {
  const { steps, calls } = scripted({ iterations: 2, proposals: [ANSWER_A, ANSWER_B], results: [EXIT_3, PASS] });

  assert.deepEqual(await runAttempts(steps), { ok: true, attempts: 2, files: FILES_B });
  assert.deepEqual(calls, [
    ["propose", undefined],
    ["test", FILES_A],
    ["onFailure", FAILURE_A, { number: 1, final: false }],
    ["propose", FAILURE_A],
    ["test", FILES_B],
  ]);
});

Deno.test("the loop ends with the last failure when all its attempts have failed", async () => {
  const { steps, calls } = scripted({ iterations: 2, proposals: [ANSWER_A, ANSWER_B], results: [EXIT_3, EXIT_1] });

  assert.deepEqual(await runAttempts(steps), { ok: false, attempts: 2, failure: FAILURE_B, repeated: false });
  assert.deepEqual(calls, [
    ["propose", undefined],
    ["test", FILES_A],
    ["onFailure", FAILURE_A, { number: 1, final: false }],
    ["propose", FAILURE_A],
    ["test", FILES_B],
    ["onFailure", FAILURE_B, { number: 2, final: true }],
  ]);
});

Deno.test("a refused reply is not tested and has only a problem when no files were tested before", async () => {
  const { steps, calls } = scripted({ iterations: 2, proposals: [EMPTY_REPLY, CUT_REPLY] });

  assert.deepEqual(await runAttempts(steps), {
    ok: false,
    attempts: 2,
    failure: { problem: "the reply was cut off" },
    repeated: false,
  });
  assert.deepEqual(calls, [
    ["propose", undefined],
    ["onFailure", { problem: "the reply has no files" }, { number: 1, final: false }],
    ["propose", { problem: "the reply has no files" }],
    ["onFailure", { problem: "the reply was cut off" }, { number: 2, final: true }],
  ]);
});

Deno.test("refused replies keep the files and the test result of the failure before them", async () => {
  const { steps, calls } = scripted({
    iterations: 5,
    proposals: [ANSWER_A, EMPTY_REPLY, CUT_REPLY, ANSWER_B],
    results: [EXIT_3, PASS],
  });
  const empty = { problem: "the reply has no files", files: FILES_A, testResult: EXIT_3 };
  const cut = { problem: "the reply was cut off", files: FILES_A, testResult: EXIT_3 };

  assert.deepEqual(await runAttempts(steps), { ok: true, attempts: 4, files: FILES_B });
  assert.deepEqual(calls, [
    ["propose", undefined],
    ["test", FILES_A],
    ["onFailure", FAILURE_A, { number: 1, final: false }],
    ["propose", FAILURE_A],
    ["onFailure", empty, { number: 2, final: false }],
    ["propose", empty],
    ["onFailure", cut, { number: 3, final: false }],
    ["propose", cut],
    ["test", FILES_B],
  ]);
});

Deno.test("an answer from any earlier attempt is not tested again and ends the loop with its old failure", async () => {
  const { steps, calls } = scripted({
    iterations: 5,
    proposals: [ANSWER_A, ANSWER_B, ANSWER_A],
    results: [EXIT_3, EXIT_1],
  });

  assert.deepEqual(await runAttempts(steps), { ok: false, attempts: 3, failure: FAILURE_A, repeated: true });
  assert.deepEqual(calls, [
    ["propose", undefined],
    ["test", FILES_A],
    ["onFailure", FAILURE_A, { number: 1, final: false }],
    ["propose", FAILURE_A],
    ["test", FILES_B],
    ["onFailure", FAILURE_B, { number: 2, final: false }],
    ["propose", FAILURE_B],
    ["onFailure", FAILURE_A, { number: 3, final: true }],
  ]);
});

Deno.test("a refused reply that is repeated in the last attempt has the failure that it had then", async () => {
  const { steps, calls } = scripted({
    iterations: 3,
    proposals: [EMPTY_REPLY, ANSWER_A, EMPTY_REPLY],
    results: [EXIT_3],
  });

  assert.deepEqual(await runAttempts(steps), {
    ok: false,
    attempts: 3,
    failure: { problem: "the reply has no files" },
    repeated: true,
  });
  assert.deepEqual(calls.at(-1), ["onFailure", { problem: "the reply has no files" }, { number: 3, final: true }]);
});

Deno.test("a fingerprint that failed in an earlier call is not a repeat", async () => {
  const first = scripted({ iterations: 1, proposals: [ANSWER_A], results: [EXIT_3] });
  const second = scripted({ iterations: 1, proposals: [ANSWER_A], results: [PASS] });

  assert.deepEqual(await runAttempts(first.steps), { ok: false, attempts: 1, failure: FAILURE_A, repeated: false });
  assert.deepEqual(await runAttempts(second.steps), { ok: true, attempts: 1, files: FILES_A });
});

Deno.test("a resumed failure is given to the first attempt and uses none of the attempts", async () => {
  const { steps, calls } = scripted({
    iterations: 2,
    resumeFrom: FAILURE_A,
    proposals: [ANSWER_B, ANSWER_C],
    results: [EXIT_1, PASS],
  });

  assert.deepEqual(await runAttempts(steps), { ok: true, attempts: 2, files: FILES_C });
  assert.deepEqual(calls, [
    ["propose", FAILURE_A],
    ["test", FILES_B],
    ["onFailure", FAILURE_B, { number: 1, final: false }],
    ["propose", FAILURE_B],
    ["test", FILES_C],
  ]);
});

Deno.test("a refused reply keeps the files and the test result of a resumed failure", async () => {
  const { steps } = scripted({ iterations: 1, resumeFrom: FAILURE_A, proposals: [EMPTY_REPLY] });

  assert.deepEqual(await runAttempts(steps), {
    ok: false,
    attempts: 1,
    failure: { problem: "the reply has no files", files: FILES_A, testResult: EXIT_3 },
    repeated: false,
  });
});

Deno.test("an error from any step passes through and nothing more is called", async () => {
  const error = new Error("the step broke");
  const isSameError = (thrown) => thrown === error;

  const proposing = scripted({ iterations: 3, proposals: [error] });
  await assert.rejects(() => runAttempts(proposing.steps), isSameError);
  assert.deepEqual(proposing.calls, [["propose", undefined]]);

  const testing = scripted({ iterations: 3, proposals: [ANSWER_A], results: [error] });
  await assert.rejects(() => runAttempts(testing.steps), isSameError);
  assert.deepEqual(testing.calls, [["propose", undefined], ["test", FILES_A]]);

  const reporting = scripted({ iterations: 3, proposals: [ANSWER_A], results: [EXIT_3] });
  reporting.steps.onFailure = () => {
    throw error;
  };
  await assert.rejects(() => runAttempts(reporting.steps), isSameError);
  assert.deepEqual(reporting.calls, [["propose", undefined], ["test", FILES_A]]);
});
