import assert from "node:assert/strict";
import { reply } from "../support/model.ts";
import { isRunning, pidIn, untilEnded } from "../support/processes.ts";
import { makeProject } from "../support/project.ts";
import { ONE_STAGE, POSIX, script } from "./fixture.ts";

/** Starts a process that outlives its shell, and waits for it. */
const LINGER = "sleep 600 & echo $! > pid; wait";

Deno.test("--test-timeout ends all that the tests started, and the model is told", POSIX, async () => {
  await using project = await makeProject(ONE_STAGE, [reply({ "a.txt": "slow\n" }), reply({ "a.txt": "quick\n" })]);
  const command = `grep -q quick output/current/a.txt || { ${LINGER}; }`;
  const { requests } = await project.ok(["--test-cmd", command, "--test-timeout", "1500"]);
  assert.match(requests[1], /stopped after 1500 ms \(--test-timeout\)/);
  await untilEnded(Number(project.read("pid")));
});

Deno.test("Ctrl-C ends all that the tests started, exits with 130, and keeps the reply", POSIX, async () => {
  await using project = await makeProject(ONE_STAGE);
  const run = project.start(["--test-cmd", LINGER]);
  const pid = await pidIn(project.path("pid"));
  assert.ok(isRunning(pid));
  run.kill("SIGINT");
  assert.equal((await run.done).code, 130);
  await untilEnded(pid);
  assert.deepEqual(project.files(), {});
  assert.equal((await project.ok(["--test-cmd", "true"])).calls, 0);
});

Deno.test("tests run with no input and CI=1, and the model gets their head and tail without colour", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "test.js": `console.log("\\x1b[31mfirst\\x1b[0m", Deno.env.get("CI"), Deno.stdin.readSync(new Uint8Array(1)));
      for (let i = 0; i < 20; i++) console.log("filler\\n".repeat(100000));
      console.log("last");
      Deno.exit(1);`,
  });
  const { requests } = await project.fails(1, /failed/, ["--test-cmd", script("test.js")], { env: { CI: "0" } });
  assert.match(requests[1], /^first 1 null\n[^]*\[\d+ bytes left out\][^]*^last$/m);
  assert.ok(requests[1].length < 40_000);
});

Deno.test("a test program that is not installed exits with 2, and the model is not asked to repair it", async () => {
  await using project = await makeProject(ONE_STAGE);
  const { calls } = await project.fails(2, /"no-such-runner" was not found/, ["--test-cmd", "no-such-runner --all"]);
  assert.equal(calls, 1);
  assert.equal((await project.ok(["--test-cmd", "exit 0"])).calls, 0);
});
