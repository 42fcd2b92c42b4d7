import assert from "node:assert/strict";
import { join } from "node:path";
import { createTestRunner, type TestRunnerOptions } from "../../src/process/test_command.ts";
import {
  pidIn,
  POSIX,
  scriptResult,
  SECRET,
  sourceUrl,
  startScript,
  tempFolder,
  untilEnded,
  WITHHELD,
} from "../support/processes.ts";

function run(root: string, command: string, options: Partial<TestRunnerOptions> & { signal?: AbortSignal } = {}) {
  const runTests = createTestRunner({ root, timeoutMs: 2 ** 40, withheld: WITHHELD, notify() {}, ...options });
  return runTests({ stage: "core/001_a", command, signal: options.signal ?? new AbortController().signal });
}

function script(command: string): string {
  return `import { createTestRunner } from ${sourceUrl("process/test_command.ts")};
    const run = createTestRunner({ root: ".", timeoutMs: 6e5, withheld: ${JSON.stringify(WITHHELD)}, notify() {} });
    const result = await run({ stage: "a", command: ${JSON.stringify(command)}, signal: new AbortController().signal })
      .catch((error) => ({ rejected: error.name }));
    console.log(JSON.stringify({ ...result, rss: Deno.memoryUsage().rss }));`;
}

const LEAST_FLAGS = ["--allow-env", "--allow-run=/bin/sh"];

Deno.test("a test command gives its exit code and both streams", async () => {
  using folder = tempFolder();
  const result = await run(folder.path, "echo out&& echo err>&2&& exit 3");
  assert.deepEqual(result, { errorCode: 3, stdout: "out\n", stderr: "err\n", failures: "out\nerr\n" });
});

Deno.test("a test command runs in the project with no input, CI=1 and the extra variables", POSIX, async () => {
  using folder = tempFolder();
  const { stdout } = await run(folder.path, 'cat; echo "$(pwd) $CI $EXTRA"', { env: { EXTRA: "more" } });
  assert.equal(stdout, `${folder.path} 1 more\n`);
});

Deno.test("a test command gets no variable that is named as the key or holds it", POSIX, async () => {
  using folder = tempFolder();
  const env = { VIBEC_API_KEY: "another", HEADER: `Bearer ${SECRET}`, KEPT: "kept" };
  const command = 'echo "${VIBEC_API_KEY-unset} ${HEADER-unset} $KEPT"';
  const { stdout } = await scriptResult(script(command), { cwd: folder.path, flags: LEAST_FLAGS, env });
  assert.equal(stdout, "unset unset kept\n");
});

Deno.test("a missing permission is passed on as Deno raised it", async () => {
  using folder = tempFolder();
  const { rejected } = await scriptResult(script("exit 0"), { cwd: folder.path, flags: ["--allow-env"] });
  assert.equal(rejected, "NotCapable");
});

Deno.test("colour codes and the key are taken out of the output", POSIX, async () => {
  using folder = tempFolder({ ".env": SECRET });
  const { stdout } = await run(folder.path, "printf '\\033[31mred\\033[0m '; cat .env");
  assert.equal(stdout, "red [withheld]");
});

Deno.test("huge output is cut to its head and tail, and is not held in memory", POSIX, async () => {
  using folder = tempFolder();
  const command = "echo first; head -c 500000000 /dev/zero; echo; echo last";
  const { stdout, rss } = await scriptResult(script(command), { cwd: folder.path, flags: LEAST_FLAGS });
  assert.match(stdout, /^first\n\[\d+ bytes left out\]\n+last\n$/);
  assert.ok(rss < 300_000_000, `used ${rss} bytes`);
});

Deno.test(
  "a timeout is a failed result that names the option, even if the command then exits with 0",
  POSIX,
  async () => {
    using folder = tempFolder();
    const result = await run(folder.path, "trap 'exit 0' TERM; sleep 600 & wait", { timeoutMs: 200 });
    assert.notEqual(result.errorCode, 0);
    assert.match(result.stderr, /stopped after 200 ms \(--test-timeout\)\n$/);
  },
);

Deno.test("an abort ends the whole group, even processes that ignore SIGTERM", POSIX, async () => {
  using folder = tempFolder();
  const abort = new AbortController();
  const running = run(folder.path, "trap '' TERM; sleep 600 & echo $! > pid; wait", { signal: abort.signal });
  const pid = await pidIn(join(folder.path, "pid"));
  abort.abort(new Error("interrupted"));
  await assert.rejects(running, /interrupted/);
  await untilEnded(pid);
});

Deno.test("a server that the tests leave running is ended, and holds nothing up", POSIX, async () => {
  using folder = tempFolder();
  const result = await run(folder.path, "sleep 600 & echo $!");
  assert.equal(result.errorCode, 0);
  await untilEnded(Number(result.stdout));
});

Deno.test("a test command does not outlive a vibec that is killed", POSIX, async () => {
  using folder = tempFolder();
  // The output fills the pipe, so the id is written only once vibec is reading, with its guard in place.
  const command = "head -c 1000000 /dev/zero; sleep 600 & echo $! > pid; wait";
  const vibec = startScript(script(command), { cwd: folder.path, flags: LEAST_FLAGS });
  const pid = await pidIn(join(folder.path, "pid"));
  vibec.kill("SIGKILL");
  await vibec.output();
  await untilEnded(pid);
});

Deno.test("a test program that is not installed is an error in the configuration", POSIX, async () => {
  using folder = tempFolder({ "output/current/a.js": "" });
  const commands = [
    "no-such-tool -q",
    "cd output/current && X=1 no-such-tool 2>&1",
    "./no-such-tool",
    "echo 'a; b' | (X='a b' exec \"no-such-tool\")",
    "if true; then no-such-tool>log; fi",
  ];
  for (const command of commands) {
    await assert.rejects(run(folder.path, command), { exitCode: 2, message: /no-such-tool" was not found/ });
  }
});

Deno.test("a program that generated code asks for or fails to be is an ordinary failure", POSIX, async () => {
  using folder = tempFolder({ "output/current/run.sh": "no-such-tool" });
  const commands = [
    "sh output/current/run.sh",
    "sh output/current/run.sh no-such-tool",
    ". output/current/run.sh",
    "output/current/missing.sh",
    "cd output/current && ./missing.sh",
  ];
  for (const command of commands) assert.equal((await run(folder.path, command)).errorCode, 127, command);
});

Deno.test("a test script of the project that is not executable is an error in the configuration", POSIX, async () => {
  using folder = tempFolder({ "t.sh": "true", "output/current/t.sh": "true" });
  const expected = { exitCode: 2, message: /"\.\/t.sh" is not executable/, hint: /chmod \+x \.\/t.sh/ };
  await assert.rejects(run(folder.path, "./t.sh"), expected);
  for (const command of ["output/current/t.sh", "cd output/current && ./t.sh"]) {
    assert.equal((await run(folder.path, command)).errorCode, 126, command);
  }
});

Deno.test("a program that the command skips, or finds on a path of its own, is not blamed", POSIX, async () => {
  using folder = tempFolder({
    "bin/own-tool": "#!/bin/sh\nsh output/current/run.sh",
    "output/current/run.sh": "absent",
  });
  Deno.chmodSync(join(folder.path, "bin/own-tool"), 0o755);
  const commands = ["PATH=bin:$PATH own-tool", "sh output/current/run.sh && no-such-tool", "bin/own-tool"];
  for (const command of commands) assert.equal((await run(folder.path, command)).errorCode, 127, command);
});
