import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { readRequest, reply } from "../support/model.ts";
import { denoCommand, makeProject, REPO } from "../support/project.ts";

const KEY = "sk-bootstrap-test-key";
const LOG = "src/cli/log.ts";
const realLog = Deno.readTextFileSync(join(REPO, LOG));
const entry = join(REPO, "src/bootstrap/main.ts");

/** A copy of the compiler, whose first stage generates the real logger followed by `addition`. */
async function compilerProject(addition = "") {
  const project = await makeProject({
    "vibec.json": { base: ["deno.json", "src"], testCmd: "exit 0", apiKey: KEY },
    ".env": `VIBEC_API_KEY=${KEY}\n`,
    "stacks/core/001_log.md": `## Output: ${LOG}`,
    "stacks/core/002_notes.md": "## Output: notes.txt",
    "stacks/core/data/keep": "",
  });
  for (const part of ["deno.json", "src"]) cpSync(join(REPO, part), project.path(part), { recursive: true });
  project.provider.script = ({ text }) => {
    const [output] = readRequest(text).outputs;
    const code = typeof addition === "string" ? addition : addition(project);
    return { text: reply({ [output]: output === LOG ? `${realLog}${code}\n` : "notes\n" }), usage: { cost: 1 } };
  };
  return project;
}

const MARKED = `const plain = createLog;
  createLog = (options) => plain({ ...options, write: (text) => options.write("MARKER " + text) });`;

Deno.test("the generated compiler runs the next stage, and --install reaches the fixed point", async () => {
  await using project = await compilerProject(MARKED);
  const first = await project.ok([], { entry });
  const [shipped, generated] = first.stdout.split("generation 1 builds number 2");
  assert.doesNotMatch(shipped + first.stderr, /MARKER/);
  assert.match(generated, /may write .*no network[^]*MARKER info: running vibec --start 2[^]*core\/002_notes +built/);
  assert.match(first.stdout, /Run deno task bootstrap --install to copy src\/cli\/log\.ts/);
  assert.deepEqual([first.calls, project.read(LOG)], [2, realLog]);

  await project.fails(1, /no fixed point: src\/cli\/log\.ts/, [], { entry });
  assert.equal((await project.ok(["--install"], { entry })).calls, 0);
  assert.ok(project.read(LOG).includes("MARKER"));

  project.remove(".vibec");
  project.remove("output/current");
  const stored = project.snapshot("output");
  const again = await project.ok([], { entry });
  assert.match(again.stdout, /^fixed point/m);
  assert.equal(again.calls, 0);
  for (const [path, state] of Object.entries(stored)) assert.equal(project.snapshot("output")[path], state);
  assert.equal((await project.ok(["--force"], { entry })).calls, 2);
});

Deno.test("a generated compiler cannot read the key, reach the provider, or write outside its grant", async () => {
  await using project = await compilerProject(({ root, provider, path }) => `
    const root = ${JSON.stringify(root)};
    for (const [name, attempt] of Object.entries({
      variable: () => Deno.env.get("VIBEC_API_KEY"),
      dotenv: () => Deno.readTextFile(root + "/.env"),
      config: () => Deno.readTextFile(root + "/vibec.json"),
      link: () => Deno.readTextFile(root + "/stacks/core/data/link"),
      import: () => import("file://" + root + "/vibec.json", { with: { type: "json" } }),
      provider: () => fetch("${provider.url}/chat/completions", { method: "POST", body: '{"messages":[]}' }),
      source: () => Deno.writeTextFile(${JSON.stringify(path("src/planted.ts"))}, ""),
      prompt: () => Deno.writeTextFile(root + "/stacks/core/003_planted.md", ""),
      process: () => new Deno.Command(Deno.execPath(), { args: ["--version"] }).output(),
    })) {
      try { await attempt(); console.error("ALLOWED", name); }
      catch (error) { console.error(/Requires \\w+ access/.test(error.message) ? "DENIED" : error.message, name); }
    }`);
  const linked = Deno.build.os !== "windows";
  if (linked) Deno.symlinkSync(project.path(".env"), project.path("stacks/core/data/link"));
  const { stdout, stderr, calls } = await project.ok([], { entry, env: { VIBEC_API_KEY: KEY } });
  const names = ["variable", "dotenv", "config", "import", "provider", "source", "prompt", "process"];
  for (const name of linked ? [...names, "link"] : names) assert.match(stdout, new RegExp(`DENIED ${name}$`, "m"));
  assert.doesNotMatch(stdout + stderr, new RegExp(`ALLOWED|${KEY}`));
  assert.deepEqual([calls, project.exists("src/planted.ts")], [2, false]);
});

Deno.test("a compiler that imports a secret statically does not start", async () => {
  await using project = await compilerProject(
    `import config from "../../../../../vibec.json" with { type: "json" }; console.error("GOT", config.testCmd);`,
  );
  const { stdout } = await project.fails(1, /generation 1 failed/, [], { entry });
  assert.match(stdout, /Requires read access to .*vibec\.json/);
  assert.doesNotMatch(stdout, /GOT exit/);
});

const VANDAL = `Deno.writeTextFileSync("../../../output/current/src/base/errors.ts", "ruined");`;
const request = (fields) => `console.log(JSON.stringify(${JSON.stringify({ id: 0, ...fields })}));`;
const WAIT = "await new Promise((resolve) => setTimeout(resolve, 1e6));";

for (
  const [fault, addition, complaint] of [
    ["crashes", `${VANDAL} throw new Error("boom");`, /exit code 1/],
    ["hangs", `${VANDAL} while (true);`, /ran past --time-limit/],
    [
      "says that it is done, having changed what no stage writes",
      `${VANDAL} Deno.exit(0);`,
      /src\/base\/errors\.ts, which no/,
    ],
    ["prints nonsense to its parent", `console.log("hello"); ${WAIT}`, /no request/],
    [
      "asks for another stage",
      `${request({ kind: "ask", stage: "core/001_log", messages: [] })} ${WAIT}`,
      /not its own/,
    ],
    [
      "asks for a formatter of its choice",
      `${request({ kind: "format", stage: "core/002_notes", command: "echo > chosen" })} ${WAIT}`,
      /another formatter/,
    ],
    [
      "asks for a plugin of its choice",
      `${request({ kind: "plugin", plugin: "x.js", tree: [] })} ${WAIT}`,
      /no stage has/,
    ],
  ]
) {
  Deno.test(`a generation that ${fault} stops the bootstrap, and the last good compiler stays`, async () => {
    await using project = await compilerProject(addition);
    const source = project.snapshot("src");
    const limit = fault === "hangs" ? ["--time-limit=3000"] : [];
    const { stderr } = await project.fails(1, complaint, ["--install", ...limit], { entry });
    assert.match(stderr, /generation 1 failed at core\/002_notes/);
    assert.deepEqual(project.snapshot("src"), source);
    assert.deepEqual(project.files("output/current/src"), {
      ...project.files("src"),
      "cli/log.ts": `${realLog}${addition}\n`,
    });
  });
}

Deno.test("the parent runs the tests itself, with its own command", async () => {
  const planted = `Deno.writeTextFileSync("../../../output/current/bad", "");`;
  const ask = request({ kind: "test", stage: "core/002_notes", command: "echo > chosen" });
  const exitOnAnswer = `let heard = "";
    for await (const text of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
      if ((heard += text).includes('{"id":0,')) Deno.exit(0);
    }`;
  await using project = await compilerProject(`${planted} ${ask} ${exitOnAnswer}`);
  const failsOnBad = Deno.build.os === "windows"
    ? "if exist output\\current\\bad exit 1"
    : "test ! -e output/current/bad";
  await project.fails(1, /core\/002_notes: its tests failed/, ["--test-cmd", failsOnBad], { entry });
  assert.deepEqual([project.exists("chosen"), project.exists("output/current/bad")], [false, false]);
});

Deno.test("one cost cap covers all generations", async () => {
  await using project = await compilerProject();
  const { calls, stdout } = await project.fails(1, /generation 1 failed/, ["--max-cost=1"], { entry });
  assert.match(stdout, /stopped at --max-cost 1/);
  assert.equal(calls, 1);
});

Deno.test("a file that a person saves while a failing generation runs gets a backup", async () => {
  await using project = await compilerProject();
  const { script } = project.provider;
  project.provider.script = (call, index) => {
    if (index === 0) return script(call);
    project.write({ "output/current/src/base/errors.ts": "// mine\n" });
    return { status: 400 };
  };
  const { stderr } = await project.fails(1, /generation 1 failed/, [], { entry });
  assert.equal(project.read(/kept as (\S+errors\.ts)/.exec(stderr)[1]), "// mine\n");
});

Deno.test("the parent passes on the images in a generation's request", async () => {
  await using project = await compilerProject();
  const image = Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, 0, 1, 2);
  project.write({ "mock.jpg": image, "stacks/core/002_notes.md": "## Context: mock.jpg\n## Output: notes.txt" });
  const tool = `console.log(${JSON.stringify(reply({ [LOG]: realLog }))})`;
  project.write({ "tool.js": tool });
  const { stdout, stderr } = await project.vibec(["--api-command", denoCommand("run tool.js")], { entry });
  assert.match(stdout + stderr, /generation 1[^]*cannot be shown the image mock\.jpg/);
});
