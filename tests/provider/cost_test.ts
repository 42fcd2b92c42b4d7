import assert from "node:assert/strict";
import { prompt, scribe } from "../support/model.ts";
import { makeProject, until } from "../support/project.ts";
import { chunk } from "../support/provider.ts";

/** Four stages that could all be asked for at once. */
const STAGES = Object.fromEntries(
  ["a", "b", "c", "d"].map((name, i) => [`stacks/core/${i + 1}_${name}.md`, prompt({ say: name, output: name })]),
);

const TOKENS = { prompt_tokens: 1000, completion_tokens: 200 };
const using = (usage) => (call) => ({ text: scribe(call), usage });

Deno.test("each stage and the build show tokens and the provider's cost, which wins over prices", async () => {
  const config = { apiModel: "m", prices: { m: { input: 1000, output: 1000 } } };
  await using project = await makeProject({ ...STAGES, "vibec.json": config }, using({ ...TOKENS, cost: 0.011 }));
  const { stdout } = await project.ok();
  assert.match(stdout, /core\/1_a .*1000 tokens in, 200 out · \$0\.011$/m);
  assert.match(stdout, /4 calls · 4000 tokens in, 800 out · \$0\.044/);
  assert.doesNotMatch((await project.ok()).stdout, /\$/);
});

Deno.test("the prices table gives the cost by model, and counts towards the cap", async () => {
  await using project = await makeProject({
    ...STAGES,
    "stacks/core/2_b.md": `---\napiModel: dear\n---\n${STAGES["stacks/core/2_b.md"]}`,
    "vibec.json": {
      apiModel: "m",
      maxCost: 0.05,
      prices: { m: { input: 3, output: 15 }, dear: { input: 30, output: 150 } },
    },
  }, using(TOKENS));
  const { stdout } = await project.fails(1, /stopped at --max-cost 0.05: \$0\.066 is spent/, ["--jobs=1"]);
  assert.deepEqual(stdout.match(/\$[\d.]+/g), ["$0.006", "$0.060"]);
});

Deno.test("--max-cost starts no call once the sum is reached, keeps what is finished, and resumes", async () => {
  await using project = await makeProject(STAGES, using({ cost: 0.1 }));
  assert.equal((await project.fails(1, /stopped at --max-cost 0:/, ["--max-cost=0"])).calls, 0);
  assert.equal((await project.fails(1, /stopped at --max-cost 0.2: \$0\.200/, ["--max-cost=0.2"])).calls, 2);
  assert.deepEqual(project.files(), { a: "a\n", b: "b\n" });
  assert.equal((await project.ok(["--max-cost=0.2"])).calls, 2);
});

Deno.test("failed attempts and continuations count towards the cap", async () => {
  const stage = { "stacks/core/1_a.md": prompt({ output: "a" }) };
  for (const play of [{ text: "no file" }, { text: "File: a\n```\nhalf", finish: "length" }]) {
    await using project = await makeProject(stage, [{ ...play, usage: { cost: 1 } }]);
    assert.equal((await project.fails(1, /stopped at --max-cost/, ["--max-cost=1", "--iterations=5"])).calls, 1);
  }
});

Deno.test("the upstream cost is added only where the user's own key paid it", async () => {
  const usage = (is_byok: boolean) => ({ cost: 0.03, is_byok, cost_details: { upstream_inference_cost: 0.6 } });
  await using project = await makeProject(STAGES, (call, i) => using(usage(i === 1))(call));
  const { stdout } = await project.fails(1, /\$0\.660 is spent/, ["--max-cost=0.5", "--jobs=1"]);
  assert.deepEqual(stdout.match(/\$[\d.]+/g), ["$0.030", "$0.630"]);
});

Deno.test("reasoning counts once, whether it is inside completion_tokens or only in the total", async () => {
  const details = { prompt_tokens: 9, total_tokens: 105, completion_tokens_details: { reasoning_tokens: 93 } };
  await using project = await makeProject(
    STAGES,
    (call, i) => using({ ...details, completion_tokens: i % 2 ? 3 : 96 })(call),
  );
  assert.match((await project.ok()).stdout, /4 calls · 36 tokens in, 384 out/);
});

Deno.test("a failed call counts wherever it reports its usage, and no retry starts beyond the cap", async () => {
  const [usage, error] = [{ cost: 0.6 }, { code: 502, message: "down" }];
  await using project = await makeProject(STAGES);
  for (
    const play of [
      { text: "half", finish: "error", usage },
      { raw: [{ error, usage }] },
      { raw: [{ ...chunk({}, "error"), error }, { choices: [], usage }] },
      { raw: [{ ...chunk({ content: "half" }), usage }], drop: "midway" as const },
      { status: 502, body: { error, usage } },
    ]
  ) {
    project.provider.script = [play];
    assert.equal((await project.fails(1, /--max-cost 1: \$1\.20 is spent/, ["--max-cost=1", "--retries=5"])).calls, 2);
  }
});

Deno.test("what a failed try used is priced, and shows in its stage's line", async () => {
  const config = { apiModel: "m", retries: 1, jobs: 1, prices: { m: { input: 3, output: 15 } } };
  await using project = await makeProject(
    { ...STAGES, "vibec.json": config },
    (call, i) => ({ ...using(TOKENS)(call), finish: i === 0 ? "error" : "stop" }),
  );
  assert.match((await project.ok()).stdout, /core\/1_a .*2000 tokens in, 400 out · \$0\.012$/m);
});

Deno.test("a call that a save cancels counts towards the cap of a watch", async () => {
  const raw = [{ ...chunk({ content: "File: a\n" }), usage: { cost: 2 } }];
  await using project = await makeProject({ "stacks/core/1_a.md": prompt({ output: "a" }) }, [{ raw, hang: "midway" }]);
  const run = project.start(["watch", "--json", "--max-cost=1"]);
  await until(() => run.stdout.includes('"writing"') || run.stderr.includes("error"));
  project.write({ "stacks/core/1_a.md": prompt({ say: "changed", output: "a" }) });
  await until(() => /stopped at|error/.test(run.stdout + run.stderr));
  assert.match(run.stdout + run.stderr, /\$2\.00 is spent/);
  assert.equal(project.provider.calls.length, 1);
});

Deno.test("where the cost cannot be known, a cap stops the build and says why", async () => {
  await using project = await makeProject(STAGES, using(TOKENS));
  const unpriced = await project.fails(1, /cost of calls to m is unknown\n.*"prices"/, [
    "--max-cost=9",
    "--api-model=m",
  ]);
  assert.equal(unpriced.calls, 1);
  assert.deepEqual(project.files(), { a: "a\n" });

  project.write({ "vibec.json": { apiModel: "m", prices: { m: { input: 1, output: 1 } } } });
  project.provider.script = using(null);
  assert.equal((await project.fails(1, /is unknown/, ["--max-cost=9"])).calls, 1);

  await project.fails(1, /cost of --api-command is unknown/, ["--max-cost=9", "--api-command", "echo > ran"]);
  assert.equal(project.exists("ran"), false);
});

Deno.test("a price without both figures is refused by name", async () => {
  await using project = await makeProject({ ...STAGES, "vibec.json": { prices: { m: { input: 3 } } } });
  await project.fails(2, /"m" of prices in vibec.json must be an object with the keys input, output/);
});

Deno.test("--dry-run's estimate is a quarter of the characters that the build then sends", async () => {
  await using project = await makeProject(STAGES);
  const { stdout } = await project.ok(["--dry-run"]);
  const estimate = Number(/0 calls · about (\d+) tokens to send/.exec(stdout)[1]);
  const sent = (await project.ok()).requests.join("").length / 4;
  assert.ok(Math.abs(estimate - sent) <= 8, `${estimate} for ${sent}`);
});
