import assert from "node:assert/strict";
import { withoutPasses } from "../../src/process/failures.ts";

// Lines that start with - are to go.
const OUTPUTS = {
  tap: "-# Subtest: a\n-ok 1 - a\n-  ---\n-  duration_ms: 1\n-  ...\n not ok 2 - é\n   ---\n   error: x\n   ...",
  go: "-=== RUN   TestA\n---- PASS: TestA (0.00s)\n --- FAIL: TestB (0.00s)\n-ok  \tpkg/a\t0.01s\n FAIL",
  pytest: "-tests/test_a.py ....   [ 50%]\n tests/test_b.py .F   [100%]\n-t.py::test_c PASSED\n FAILED t.py::test_d",
  cargo: "-running 2 tests\n-test a ... ok\n test b ... FAILED",
  jest: "-PASS a.test.js\n FAIL b.test.js\n-  ✓ adds\n   ✕ takes\n ok, so it printed this",
};

Deno.test("passes are dropped and failures kept, however the output is cut into chunks", () => {
  for (const [name, marked] of Object.entries(OUTPUTS)) {
    const lines = marked.split("\n");
    const bytes = new TextEncoder().encode(lines.map((line) => line.slice(1)).join("\n"));
    for (let size = 1; size < 40; size++) {
      const kept = [];
      const add = withoutPasses((chunk) => kept.push(...chunk));
      for (let at = 0; at < bytes.length; at += size) add(bytes.subarray(at, at + size));
      add();
      const expected = lines.filter((line) => line[0] !== "-").map((line) => line.slice(1)).join("\n");
      assert.equal(new TextDecoder().decode(new Uint8Array(kept)), expected, name);
    }
  }
});
