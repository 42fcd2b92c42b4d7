import assert from "node:assert/strict";
import { prompt, scribe } from "../support/model.ts";
import { denoCommand, makeProject, until } from "../support/project.ts";
import { chunk } from "../support/provider.ts";
import { NO_PTY, startInTerminal } from "../support/terminal.ts";

const ONE = { "stacks/core/001_a.md": prompt({ say: "one", output: "a.txt" }) };

function stages(...names) {
  return Object.fromEntries(
    names.map((name, i) => [`stacks/core/00${i + 1}_${name}.md`, prompt({ say: name, output: `${name}.txt` })]),
  );
}

Deno.test("a terminal shows what each stage is doing, and Ctrl-C leaves none of it", { ignore: NO_PTY }, async () => {
  await using project = await makeProject(stages("done", "silent", "thinks", "writes"), (call) => {
    const midway = (delta) => ({ raw: [chunk(delta)], hang: "midway" });
    if (call.text.includes("say: done")) return { text: scribe(call), usage: { cost: 0.25 } };
    if (call.text.includes("say: thinks")) return midway({ reasoning: "Let me see." });
    if (call.text.includes("say: writes")) return midway({ content: "File: \x1b]0;title\x07writes.txt\n```\nsome" });
    return { hang: true };
  });
  await using terminal = startInTerminal(project, []);
  const expected = [
    /core\/001_done +built .*/,
    / +core\/002_silent +waiting +\d+ s/,
    / +core\/003_thinks +thinking +~3 tokens · \d+ s/,
    / +core\/004_writes +writing +.*~\d+ tokens · \d+ s/,
    / +1 of 4 done · \$0\.250 so far$/,
  ];
  await until(() => new RegExp(expected.map(({ source }) => source).join("\n")).test(terminal.screen()));
  await terminal.type("\x03");
  assert.equal(await terminal.done, 130);
  assert.match(terminal.screen(), /^info: sending .*\n +core\/001_done +built .*\nerror: interrupted\n.*$/);
  assert.ok(terminal.wraps());
  assert.ok(!terminal.output.includes("\x1b[?25l"), "the cursor is never hidden");
});

Deno.test("live lines fit a small window", { ignore: NO_PTY }, async () => {
  await using project = await makeProject(stages("長い名前の長い名前の長い名前", "b", "c", "d", "e"), [{ hang: true }]);
  await using terminal = startInTerminal(project, [], { columns: 44, rows: 4 });
  await until(() => /… +waiting .*\n.*waiting .*\n +0 of 5 done · 2 more running · 1 queued$/.test(terminal.screen()));
});

Deno.test("the file being written and the tests are shown, and only results stay", { ignore: NO_PTY }, async () => {
  const seen = Promise.withResolvers();
  await using project = await makeProject({
    ...ONE,
    "wait.js":
      `while (!Deno.readDirSync(".").some(({ name }) => name === "go")) await new Promise((r) => setTimeout(r, 20));`,
    "vibec.json": { testCmd: denoCommand("run -R wait.js") },
  }, () => {
    async function* raw() {
      yield chunk({ content: "File: a.txt\n```\nmore\n" });
      await seen.promise;
      yield chunk({ content: "```\n" }, "stop");
    }
    return { raw: raw() };
  });
  await using terminal = startInTerminal(project, [], { after: "> results.txt" });
  await until(() => /core\/001_a +writing +a\.txt · ~\d+ tokens/.test(terminal.screen()));
  seen.resolve();
  await until(() => /core\/001_a +testing/.test(terminal.screen()));
  project.write({ go: "" });
  assert.equal(await terminal.done, 0);
  assert.match(terminal.screen(), /^info: sending .*$/);
  assert.match(project.read("results.txt"), /^ +core\/001_a +built .*\n1 stage: 1 built .*\n$/);
});

Deno.test("a dumb terminal and a pipe get plain lines", { ignore: NO_PTY }, async () => {
  await using project = await makeProject(ONE);
  await using terminal = startInTerminal(project, [], { env: { TERM: "dumb" } });
  project.provider.script = async (call) => {
    await until(() => terminal.output.includes("asking for"));
    return scribe(call);
  };
  assert.equal(await terminal.done, 0);
  const { stdout, stderr } = await project.ok(["--force"]);
  for (const output of [terminal.output, stderr + stdout]) {
    assert.match(output, /asking for core\/001_a\r?\n[^]* core\/001_a +built/);
    assert.ok(!output.includes("\x1b"));
  }
});

Deno.test("control characters from replies and tests reach neither text nor JSON", async () => {
  const noise = "\x1b[2J\x1b]0;title\x07\x9b1m";
  await using project = await makeProject({
    ...ONE,
    "fail.js": `console.log(${JSON.stringify(`${noise}broken`)}); Deno.exit(1);`,
    "vibec.json": { testCmd: denoCommand("run fail.js"), iterations: 1, debug: true },
  }, (call) => ({ text: `${noise}\n${scribe(call)}`, model: `m${noise}` }));
  for (const args of [[], ["--json"]]) {
    const { stdout, stderr } = await project.fails(1, /broken/, args);
    assert.doesNotMatch(stdout + stderr, /[^\P{Cc}\n\t]/u);
  }
});

Deno.test("--json prints one event a line, each with only documented fields", async () => {
  await using project = await makeProject(ONE, (call, i) => i === 0 ? "No files here." : scribe(call));
  const events = async (args) =>
    (await project.vibec(["--json", ...args])).stdout.trimEnd().split("\n").map(JSON.parse);
  const all = [...await events([]), ...await events(["--test-cmd", "exit 3"])];
  assert.deepEqual(all.map(({ type }) => type).filter((type) => type !== "stage-progress"), [
    ...["build-start", "stage-start", "call-done", "attempt-failed", "call-done", "stage-done", "build-done"],
    ...["build-start", "stage-done", "tree-tested", "error"],
  ]);
  const page = Deno.readTextFileSync(new URL("../../docs/events.md", import.meta.url));
  for (const name of all.flatMap((event) => [event.type, ...Object.keys(event)])) {
    assert.ok(page.includes(`\`${name}\``), `docs/events.md does not mention ${name}`);
  }
});
