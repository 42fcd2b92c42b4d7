import assert from "node:assert/strict";
import { join } from "node:path";
import { isRunning, pidIn, POSIX } from "../support/processes.ts";
import { pluginProject, returning, testBothHosts } from "./project.ts";

testBothHosts("each kind of failure is described, and the next plugin runs", async (host) => {
  await using project = pluginProject({}, host);
  const cases: [string, RegExp][] = [
    ["\nmodule.exports = () => null.x;", /^threw TypeError: .* at stacks\/core\/plugins\/a.js:2:\d+$/],
    ['export default () => { throw "text"; };', /^threw "text"$/],
    ["module.exports = () => {\nlet = = 1 };", /^threw SyntaxError: .*stacks\/core\/plugins\/a.js:2/],
    ['import "./absent.js";', /^threw .*absent\.js/],
    ['require("absent");', /^threw Error: Cannot find module 'absent'/],
    [returning('new Deno.Command("git").output()'), /^was denied run access to git\n/],
    ["module.exports = { run() {} };", /^exports no function/],
    [returning("new Promise(() => setTimeout(() => null.x))"), /^threw TypeError/],
    [returning('new Promise(() => Promise.reject(new RangeError("lost")))'), /^threw RangeError: lost/],
    [returning("process.exit(0)"), /^exited before it returned$/],
    ["try { Deno.exit(1); } catch {} module.exports = () => 'on';", /^exited before it returned$/],
    [returning('"é".repeat(3e6)'), /^returned more than the limit of 4 MiB$/],
    [returning("context.self = context"), /^returned a value that cannot be sent as JSON: .*circular/],
    [returning("() => {}"), /JSON: it is a function$/],
  ];
  for (const [source, expected] of cases) assert.match(await project.problem("a.js", source), expected);
  assert.equal(await project.text("b.js", returning('"fine"')), "fine");
});

Deno.test("a plugin that never ends is killed with its host at the timeout", POSIX, async () => {
  await using project = pluginProject({}, { timeoutMs: 300 });
  const endless = [
    "while (true);",
    "module.exports = () => new Promise(() => {});",
    "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);",
    "module.exports = () => { (async () => { while (true) await 0; })(); return 'early'; };",
  ];
  for (const source of endless) {
    assert.match(await project.problem("a.js", source), /^timed out after 300 ms\n.*--plugin-timeout/);
  }
  const { stdout } = await new Deno.Command("ps", { args: ["-A", "-ww", "-o", "args="] }).output();
  assert.ok(!new TextDecoder().decode(stdout).includes(project.root));
});

Deno.test("the clock does not run while the host starts", POSIX, async () => {
  const executable = new URL("executable.ts", import.meta.url).href;
  const gated = 'until [ -e go ]; do sleep 0.02; done; exec "$0" run -A --unstable-worker-options --no-config "$@"';
  const timeoutMs = 2400;
  await using held = pluginProject({}, {
    timeoutMs,
    executable: ["/bin/sh", "-c", gated, Deno.execPath(), executable],
  });
  await using other = pluginProject({}, { timeoutMs });
  const text = held.text("a.js", 'module.exports = () => "in time";');
  // The host is let go once a plugin that was started later has used up the same time.
  assert.match(await other.problem("a.js", returning("new Promise(() => {})")), /^timed out/);
  Deno.writeTextFileSync(join(held.root, "go"), "");
  assert.equal(await text, "in time");
});

Deno.test("runaway memory is stopped, on the heap and off it", async () => {
  await using project = pluginProject();
  for (const piece of ["new Uint8Array(2e7).fill(1)", "new Array(2e6).fill(1.5)"]) {
    const problem = await project.problem("a.js", `const all = []; while (true) all.push(${piece});`);
    assert.match(problem, /^used more than the limit of \d+ MiB of memory$/);
  }
  assert.equal(await project.text("b.js", returning('"fine"')), "fine");
});

Deno.test("a plugin that kills its host or reads its input does not disturb the next", POSIX, async () => {
  await using project = pluginProject();
  assert.match(await project.problem("a.js", 'process.kill(process.pid, "SIGKILL");'), /^did not finish: .*SIGKILL/);
  await project.run("b.js", returning('process.stdin.on("data", () => {}), Deno.stdin.read(new Uint8Array(9))'));
  assert.equal(await project.text("c.js", returning('"fine"')), "fine");
});

Deno.test("an abort rejects the running call and those in the queue, and ends the host", POSIX, async () => {
  await using project = pluginProject({}, { permissions: { "a.js": { write: ["pid"] } } });
  const abort = new AbortController();
  const spin = 'require("fs").writeFileSync("pid", String(process.pid)); while (true);';
  const calls = ["a.js", "b.js"].map((name) => project.run(name, spin, { signal: abort.signal }));
  const pid = await pidIn(join(project.root, "pid"));
  abort.abort(new Error("interrupted"));
  await Promise.all(calls.map((call) => assert.rejects(call, /interrupted/)));
  assert.ok(!isRunning(pid));
});

Deno.test("closing the runner ends an idle host", POSIX, async () => {
  await using project = pluginProject();
  const pid = Number(await project.text("a.js", returning("process.pid")));
  assert.ok(isRunning(pid));
  await project.runner.close();
  assert.ok(!isRunning(pid));
});

Deno.test("a host that cannot be started is an error, met only when a plugin runs", async () => {
  await using project = pluginProject({}, { executable: ["no-such-vibec"] });
  await assert.rejects(project.run("a.js", returning("1")), /cannot start the process that runs plugins/);
});
