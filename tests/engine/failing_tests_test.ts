import assert from "node:assert/strict";
import { failedNames } from "../../src/engine/draft/failing_tests.ts";

Deno.test("failed tests are named in the output of common test programs, whatever its line ends", () => {
  const lines = [
    "  not ok 3 - adds",
    "✖ failing tests:",
    "✖ adds (1.5ms)",
    "  ✕ takes away (12 ms)",
    "--- FAIL: TestSum (0.00s)",
    "test sums::empty ... FAILED",
    "FAILED test_sum.py::test_zero - assert 1 == 0",
    "ok 4 - passes",
  ];
  for (const end of ["\n", "\r\n"]) {
    assert.deepEqual(
      failedNames({ errorCode: 1, stdout: lines.join(end), stderr: "" }),
      ["adds", "takes away", "TestSum", "sums::empty", "test_zero"],
    );
  }
});
