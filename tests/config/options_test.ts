import assert from "node:assert/strict";
import { join } from "node:path";
import { OPTIONS } from "../../src/config/options.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { ONE_STAGE } from "./fixture.ts";

Deno.test("a flag wins over the environment, that over .env, that over vibec.json, and that over the default", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    ".env": "VIBEC_API_MODEL=dotenv\n",
    "vibec.json": { apiModel: "json" },
  });
  const env = { VIBEC_API_MODEL: "variable" };
  await project.ok(["--force", "--api-model=flag=1"], { env });
  await project.ok(["--force"], { env });
  await project.ok(["--force"], { env: { VIBEC_API_MODEL: "" } });
  project.remove(".env");
  await project.ok(["--force"]);
  project.write({ "vibec.json": { apiModel: null } });
  await project.ok(["--force"]);
  assert.deepEqual(
    project.provider.calls.map(({ body }) => body.model),
    ["flag=1", "variable", "dotenv", "json", "~anthropic/claude-sonnet-latest"],
  );
});

Deno.test("every option has the same value as a flag, a variable and a key of vibec.json", async () => {
  const sample = ({ kind, choices }) =>
    ({ switch: true, text: "some text", url: "http://localhost:9/v1", list: ["x", "y"], number: 1 })[kind] ??
      choices[1];
  const specs = OPTIONS.filter(({ variable, key }) => variable && key !== "workdir");
  const by = (name, spell) => Object.fromEntries(specs.map((spec) => [spec[name], spell(sample(spec.type))]));
  const expected = by("key", (value) => value);
  await using project = await makeProject({
    "flags/vibec.json": {},
    "dotenv/vibec.json": {},
    "json/vibec.json": expected,
    "dotenv/.env": Object.entries(by("variable", String)).map((pair) => pair.join("=")).join("\n"),
  });
  for (const [folder, flags] of [["flags", by("key", String)], ["json", {}], ["dotenv", {}]]) {
    const { options, notes } = await loadSettings({ ...flags, workdir: project.path(folder) });
    assert.deepEqual(Object.fromEntries(specs.map(({ key }) => [key, options[key]])), expected, folder);
    assert.deepEqual(notes, []);
  }
});

Deno.test("a switch takes =false, which overrides vibec.json, and options reach the provider", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "vibec.json": { dryRun: true, apiHeaders: { "X-Title": "my project" } },
  });
  assert.equal((await project.ok()).calls, 0);
  await project.ok(["--dry-run=false", "--max-tokens", "77", "--temperature=0"]);
  const [{ body, headers }] = project.provider.calls;
  assert.deepEqual([body.max_tokens, body.temperature, headers["x-title"]], [77, 0, "my project"]);
});

Deno.test("an unknown flag or a bad value exits with 2, names its source and suggests a fix", async () => {
  await using project = await makeProject(ONE_STAGE);
  const cases = [
    [["--test-cmnd=x"], {}, /unknown flag --test-cmnd\n\s+Did you mean --test-cmd\?/],
    [["stauts"], {}, /unknown command "stauts"\n\s+Did you mean status\?/],
    [["--iterations=0"], {}, /--iterations must be a whole number, 1 or more, not "0"/],
    [["--retries", "-1"], {}, /--retries must be a whole number, 0 or more/],
    [["--edit-format=hole"], {}, /Did you mean whole\?/],
    [["--api-model"], {}, /--api-model needs a value/],
    [["--start=3"], { VIBEC_END: "2" }, /--start is 3, which is after VIBEC_END, 2/],
    [[], { VIBEC_PLUGIN_TIMEOUT: "0" }, /VIBEC_PLUGIN_TIMEOUT must be a whole number from 1/],
    [["--stacks=cor"], {}, /no stack "cor".*\n\s+Did you mean core\? The project has: core\./],
    [["--workdir=nowhere"], {}, /the project folder "nowhere" does not exist/],
  ];
  for (const [args, env, message] of cases) {
    assert.equal((await project.fails(2, message, args, { env })).stdout, "");
  }
  assert.equal(project.provider.calls.length, 0);
  assert.equal(project.exists(".vibec"), false);
});

Deno.test("an unknown key in vibec.json or variable in .env is a warning, and the build goes on", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "vibec.json": { $schema: "x", iteratons: 3 },
    ".env": "VIBEC_APIMODEL=x\nDATABASE_URL=y\n",
  });
  const { stderr } = await project.ok();
  assert.deepEqual(stderr.match(/^warning: .*/gm), [
    'warning: unknown key "iteratons" in vibec.json; did you mean "iterations"?',
    "warning: unknown variable VIBEC_APIMODEL in .env; did you mean VIBEC_API_MODEL?",
  ]);
});

Deno.test("a malformed vibec.json is an error with line and column, and the run goes on with defaults", async () => {
  await using project = await makeProject({ ...ONE_STAGE, "vibec.json": '{\n  "output": "built"\n  "retries": 1\n}' });
  const { stderr } = await project.ok();
  assert.match(stderr, /^error: vibec.json is malformed at line 3, column 3: comma expected/m);
  assert.deepEqual(project.files(), { "a.txt": "one\n" });
});

Deno.test("nothing is sent while a malformed vibec.json may name a provider or a cap", async () => {
  await using project = await makeProject({ ...ONE_STAGE, "vibec.json": '{ "apiUrl": "http://localhost:1234/v1" ' });
  const env = { VIBEC_API_URL: undefined, VIBEC_API_KEY: "some-key" };
  await project.fails(2, /nothing was sent: .* another provider/, [], { env });
  project.write({ "vibec.json": '{ "apiCommand": "llm", "maxCost": 1 ' });
  assert.equal((await project.fails(2, /nothing was sent: .* maxCost/)).calls, 0);
  assert.equal((await project.ok(["--max-cost=1"])).calls, 1);
});

Deno.test("vibec.json is read in the project folder, else in the current one, which may name the project", async () => {
  await using project = await makeProject({
    "app/stacks/web/001_first.md": prompt({ say: "one", output: "a.txt" }),
    "vibec.json": { stacks: "web", output: "outer", workdir: "app" },
  });
  await project.ok();
  assert.deepEqual(project.files("app/outer/current"), { "a.txt": "one\n" });
  project.write({ "app/vibec.json": { output: "inner" } });
  await project.ok(["--workdir", "app", "--stacks", join("stacks", "web", "/")]);
  assert.deepEqual(project.files("app/inner/current"), { "a.txt": "one\n" });
  project.remove("vibec.json");
  project.write({ ".env": "VIBEC_WORKDIR=app\nVIBEC_STACKS=web\n" });
  await project.ok(["check"]);
});

Deno.test("results go to standard output, diagnostics to standard error, and a pipe gets no colour", async () => {
  await using project = await makeProject(ONE_STAGE);
  const quiet = await project.ok();
  assert.match(quiet.stdout, /^ {2}core\/001_first +built .*\n1 stage: 1 built .*\n$/);
  assert.match(quiet.stderr, /^(info: .*\n)+$/);
  const loud = await project.ok(["--force"], { env: { VIBEC_DEBUG: "1" } });
  assert.match(loud.stderr, /^debug: request for core\/001_first:[^]*say: one/m);
  assert.doesNotMatch(loud.stdout, /debug/);
  assert.equal((quiet.stdout + loud.stderr).includes("\x1b"), false);
  assert.match((await project.ok(["--version"])).stdout, /^vibec v\d+\.\d+\.\d+\n$/);
});
