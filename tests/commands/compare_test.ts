import assert from "node:assert/strict";
import { prompt, readRequest, reply } from "../support/model.ts";
import { denoCommand, makeProject, until } from "../support/project.ts";

const STAGES = {
  "stacks/core/001_a.md": prompt({ say: "one", output: "a.js" }),
  "stacks/core/002_b.md": prompt({ say: "two", context: "a.js", output: "a.js" }),
};
const WINDOWS = Deno.build.os === "windows";

/** Each model signs its files. */
function signing({ body: { model }, text }) {
  if (model === "absent") return { status: 404 };
  const files = readRequest(text).outputs.map((path) => [path, `export default "${model}";\n`]);
  return { text: reply(Object.fromEntries(files)), usage: { prompt_tokens: 100, completion_tokens: 10, cost: 0.25 } };
}

async function scores(project, args, options) {
  return JSON.parse((await project.ok(["compare", "--json", ...args], options)).stdout).models;
}

Deno.test("each model is tested on its own files, a failure stops no other, and the project is untouched", async () => {
  await using project = await makeProject({
    ...STAGES,
    "check.js": `import who from "./output/current/a.js"; if (who === "bad") Deno.exit(1);`,
    "vibec.json": { testCmd: denoCommand("run -R check.js") },
  }, signing);
  await project.ok(["--api-model", "org/good"]);
  const before = [project.snapshot("output"), project.snapshot(".vibec/cache")];
  const { stdout } = await project.ok(["compare", "--models", "bad,absent,org/good"]);
  assert.match(stdout, /^model +stages passed +attempts +tokens in +tokens out +cost +time$/m);
  assert.match(stdout, /^bad +0\/2 +2 +200 +20 +\$0\.500 +[\d.]+ s\nabsent +0\/2 +0 +- +- +- /m);
  assert.match(stdout, /^org\/good +2\/2 +2 +200 +20 +\$0\.500 /m);
  assert.match(stdout, /1-bad\n +core\/001_a failed/);
  const folder = /org\/good +(\.vibec\/\S+)/.exec(stdout)[1];
  assert.deepEqual(project.files(`${folder}/output/current`), { "a.js": 'export default "org/good";\n' });
  assert.deepEqual([project.snapshot("output"), project.snapshot(".vibec/cache")], before);
});

Deno.test("pinned models are overridden, and absolute paths lead into each copy", { ignore: WINDOWS }, async () => {
  await using project = await makeProject(STAGES, signing);
  const { root } = project;
  Deno.symlinkSync(root, `${root}/alias`);
  Deno.symlinkSync(`${root}/output/current`, `${root}/app`);
  project.write({
    "output/current/a.js": "the project's own\n",
    "check.sh": `cat ${root}/output/current/a.js app/a.js >> seen.txt`,
    "vibec.json": { testCmd: `sh ${root}/check.sh` },
    "stacks/core/002_b.md": `---\napiModel: pinned\ntestCmd: cd ${root} && cat output/current/a.js >> seen.txt\n---\n` +
      STAGES["stacks/core/002_b.md"],
  });
  for (const { model, folder } of await scores(project, ["--models", "x,y"])) {
    assert.equal(project.read(`${folder}/seen.txt`), `export default "${model}";\n`.repeat(3));
  }
  assert.deepEqual(project.provider.calls.map(({ body }) => body.model), ["x", "x", "y", "y"]);
  assert.ok(!project.exists("seen.txt"));
});

Deno.test("a copy has the base layer, plugins and packages, and never the key", { ignore: WINDOWS }, async () => {
  const key = "sk-only-in-memory";
  await using project = await makeProject({
    "stacks/core/001_a.md": STAGES["stacks/core/001_a.md"],
    "stacks/core/plugins/p.js": `export default () => Deno.readTextFileSync("notes.txt");`,
    "notes.txt": "from a plugin",
    "output/bootstrap/base.txt": "base\n",
    "node_modules/@scope/tool/index.js": "",
    "vibec.json": { apiKey: key, testCmd: "test -f node_modules/@scope/tool/index.js && rm -r node_modules/*" },
    ".env": `VIBEC_API_KEY=${key}`,
    "run.sh": `VIBEC_API_KEY=${key} vibec`,
  }, signing);
  const [{ folder }] = await scores(project, ["--models", "x"]);
  const [call] = project.provider.calls;
  assert.equal(call.headers.authorization, `Bearer ${key}`);
  assert.match(call.text, /from a plugin/);
  assert.equal(project.read(`${folder}/output/current/base.txt`), "base\n");
  assert.ok(!JSON.stringify(project.files(".vibec")).includes(key));
  assert.ok(project.exists("node_modules/@scope/tool/index.js"));
});

Deno.test("--max-cost covers all the models, and a shared cache answers for none", async () => {
  await using project = await makeProject({ ...STAGES, "vibec.json": { cacheDir: "replay" } }, signing);
  await project.ok(["--api-model", "x"]);
  const models = await scores(project, ["--models", "x,y,z", "--max-cost", "0.7"]);
  assert.deepEqual(models.map(({ passed, calls }) => [passed, calls]), [[2, 2], [1, 1], [0, 0]]);
  assert.match(models[2].error, /stopped at --max-cost 0\.7/);
  assert.deepEqual(models[0].usage, { inputTokens: 200, outputTokens: 20, cost: 0.5 });
});

Deno.test("wrong usage and a dry run make no copy, and no model passing is a failure", async () => {
  await using project = await makeProject(STAGES, signing);
  await project.fails(2, /needs --models/, ["compare"]);
  await project.fails(2, /cannot compare with --start/, ["compare", "--models", "x", "--start", "2"]);
  assert.equal((await project.ok(["compare", "--models", "x", "--dry-run"])).calls, 0);
  assert.ok(!project.exists(".vibec"));
  await project.fails(1, /error: absent: /, ["compare", "--models", "absent"]);
});

Deno.test("Ctrl-C prints the table so far, and asks no further model", { ignore: WINDOWS }, async () => {
  await using project = await makeProject(STAGES, (call) => call.body.model === "x" ? signing(call) : { hang: true });
  const run = project.start(["compare", "--models", "x,slow,z"]);
  await until(() => project.provider.calls.length === 3);
  run.kill("SIGINT");
  const { code, stdout, calls } = await run.done;
  assert.match(stdout, /^x +2\/2 .*\nslow +0\/2 .*\n\n/m);
  assert.deepEqual([code, calls], [130, 3]);
});

Deno.test("a test that asks git for the project's root gets the model's copy", { ignore: WINDOWS }, async () => {
  await using project = await makeProject(STAGES, signing);
  await new Deno.Command("git", { args: ["init", "-q"], cwd: project.root }).output();
  await project.ok(["--api-model=good"]);
  const command = 'grep -q good "$(git rev-parse --show-toplevel)/output/current/a.js"';
  const { stdout } = await project.ok(["compare", "--models=other,good", "--json", "--test-cmd", command]);
  assert.deepEqual(JSON.parse(stdout).models.map(({ passed }) => passed), [0, 2]);
});
