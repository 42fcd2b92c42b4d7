import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { hashText } from "../../src/store/content.ts";
import { breakWrite } from "../support/faults.ts";
import { outcomeOf, runInProcess } from "../support/in_process.ts";
import { prompt, readRequest, readTreeRequest, reply } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

/** `deno test … property_test.ts -- RUNS SEED` tries other histories. */
const [numRuns = 60, seed = 1] = Deno.args.map(Number);

/** Adds a stage's lines to each of its files, and a digest of the files that it only reads. So a rebase is exact. */
function model({ text }, revise) {
  const { context, says, outputs } = readRequest(text);
  // A reply about the tree cannot say which of two stages that share a folder a new file is for.
  const paths = /^- gen\/ /m.test(text) ? [...outputs, `gen/${revise === "tree" ? "file" : says[0]}.txt`] : outputs;
  const read = Object.entries(context).filter(([path]) => !paths.includes(path));
  const lines = `${says.join(" ")} ${hashText(JSON.stringify(read)).slice(0, 8)}\nend of ${says[0]}\n`;
  return reply(Object.fromEntries(paths.map((path) => [path, (context[path] ?? "") + lines])));
}

/** Answers about the finished tree with what a clean build gives those stages. `stored` is that build's output/stacks. */
function reviser({ prompts, files }, stored) {
  const wanted = {};
  for (const id of Object.keys(prompts)) {
    for (const [place, text] of Object.entries(stored)) {
      if (place.startsWith(`${id}/`)) wanted[place.slice(id.length + 1)] = text;
    }
  }
  const gone = Object.keys(files).filter((path) => !(path in wanted)).map((path) => `File: ${path} (deleted)`);
  return [reply(wanted), ...gone].join("\n\n");
}

async function cleanBuild(sources, revise) {
  await using clean = await makeProject(sources);
  await runInProcess(clean.root, { stacks: ["core", "extra"], model: (request) => model(request, revise), jobs: 1 });
  return { outcome: outcomeOf(clean), stored: clean.files("output/stacks"), tree: clean.files() };
}

const which = fc.nat(20);
const number = fc.integer({ min: 1, max: 6 });
const name = fc.constantFrom("a", "b", "c");
const stack = fc.constantFrom("core", "core", "extra");
const output = fc.subarray(["a.txt", "lib/b.txt", "x", "gen/"], { minLength: 1, maxLength: 2 });
const context = fc.subarray(["a.txt", "lib/b.txt", "x", "**/*.txt", "notes.md"], { maxLength: 2 });
const stage = fc.record({ stack, number, name, output, context });
const act = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
const sometimes = (arbitrary) => fc.oneof(fc.constant(undefined), fc.constant(undefined), arbitrary);

const change = fc.oneof(
  act("add", { stage }),
  act("edit", { which }),
  act("edit", { which }),
  act("alter", { which, to: fc.oneof(...[{ output }, { context }].map((fields) => fc.record(fields))) }),
  act("alter", { which, to: fc.oneof(...[{ number }, { name }, { stack }].map((fields) => fc.record(fields))) }),
  act("delete", { which }),
  act("undo", { which }),
  act("write", { path: fc.constantFrom("stacks/core/plugins/p.md", "notes.md", "output/bootstrap/a.txt"), which }),
  act("remove", { path: fc.constantFrom("output/current", ".vibec/cache", ".vibec") }),
  act("swapFileAndFolder"),
);
const run = fc.record({
  flags: fc.record({
    jobs: fc.constantFrom(1, 4),
    testCmd: fc.constantFrom(undefined, "test"),
    end: sometimes(number),
  }),
  fault: fc.oneof(
    fc.constant({}),
    fc.record({ mode: fc.constantFrom("freeze", "freeze", "full", "once"), at: fc.nat(70) }),
    fc.record({ failedCall: fc.nat(3) }),
    fc.record({ failingTest: fc.nat(3) }),
  ),
});
const history = fc.record({
  stages: fc.array(stage, { minLength: 2, maxLength: 5 }),
  rounds: fc.array(fc.record({ run, changes: fc.array(change, { maxLength: 3 }) }), { minLength: 1, maxLength: 6 }),
});

/** The user's side of a project, and what the model has been paid for. */
class User {
  stages = [];
  files = { "vibec.json": "{}", "stacks/core/README.md": "", "stacks/extra/README.md": "" };
  folder = false;
  paid = new Set();
  #past = [];
  #words = 0;
  /** Without its journal, vibec cannot tell what a build that was cut short left from a hand edit. */
  atRest = true;

  constructor(project, revise) {
    this.revise = revise;
    this.project = project;
  }

  apply({ kind, which, stage, to, path }) {
    const { stages, folder, project } = this;
    const index = which % stages.length;
    const replace = (fields) => this.stages = stages.with(index, { ...stages[index], ...fields });
    this.#past.push({ stages, folder });
    if (kind === "add") this.stages = [...stages, { ...stage, say: `w${this.#words++}` }];
    else if (kind === "edit") replace({ say: `w${this.#words++}` });
    else if (kind === "alter") replace(to);
    else if (kind === "delete" && stages.length > 1) this.stages = stages.toSpliced(index, 1);
    else if (kind === "undo") Object.assign(this, this.#past.slice(1).at(which % (this.#past.length - 1)));
    else if (kind === "write") this.files[path] = `say: v${which % 3}\n`;
    else if (kind === "swapFileAndFolder") this.folder = !folder;
    else if (kind === "remove" && project.exists(path) && (path !== ".vibec" || this.atRest)) {
      project.remove(path);
      if (path !== "output/current") this.paid.clear();
    }
  }

  sources() {
    const list = (paths) => paths.map((path) => path === "x" && this.folder ? "x/y" : path).join(", ");
    const prompts = this.stages.map(({ stack, number, name, say, output, context }) => [
      `stacks/${stack}/${number}_${name}.md`,
      prompt({ say, output: list(output), context: list(context) }),
    ]);
    return { ...this.files, ...Object.fromEntries(prompts) };
  }

  async build({ flags, fault: { mode, at = Infinity, failedCall, failingTest = Infinity } }) {
    const { project, paid, revise } = this;
    if (project.exists("stacks")) project.remove("stacks");
    project.write(this.sources());
    const stored = revise === "tree" && (await cleanBuild(this.sources(), "tree")).stored;
    let [calls, tests] = [0, 0];
    const twice = [];
    using fault = breakWrite(mode, at);
    const failure = await runInProcess(project.root, {
      ...flags,
      revise,
      stacks: ["core", "extra"],
      passes: () => tests++ < failingTest,
      model(request) {
        if (calls++ === failedCall) throw new Error("scripted failure");
        if (paid.has(request.text) && tests <= failingTest) twice.push(request.stage);
        if (!(mode === "freeze" && fault.path)) paid.add(request.text);
        const tree = readTreeRequest(request.text);
        return tree ? reviser(tree, stored) : model(request, revise);
      },
    }).then(() => undefined, (error) => error);
    this.atRest = !failure;
    if (failure) assert.match(failure.message, /no space left|scripted failure|the tests failed/);
    assert.deepEqual(twice, [], "paid twice");
    if (tests > failingTest || (mode === "freeze" && fault.path?.includes("/cache/replies"))) paid.clear();
  }
}

for (const revise of ["stages", "tree"]) {
  Deno.test(`after any edits, renames, deletions, failures and kills, revising ${revise} equals a clean build`, async () => {
    const property = fc.asyncProperty(history, async ({ stages, rounds }) => {
      await using project = await makeProject();
      const user = new User(project, revise);
      for (const stage of stages) user.apply({ kind: "add", stage });
      for (const { run, changes } of rounds) {
        await user.build(run);
        for (const change of changes) user.apply(change);
      }
      const last = { flags: { testCmd: rounds[0].run.flags.testCmd }, fault: {} };
      await user.build(last);
      assert.ok(user.atRest);

      const clean = await cleanBuild(user.sources(), revise);
      // A covered file may lack part of a change, until a later round's --end or deletion brings it to light.
      if (revise === "tree") assert.deepEqual(project.files(), clean.tree);
      else assert.deepEqual(outcomeOf(project), clean.outcome);

      const before = project.snapshot();
      assert.equal((await runInProcess(project.root, { stacks: ["core", "extra"], revise, ...last.flags })).calls, 0);
      assert.deepEqual(project.snapshot(), before);
    });
    await fc.assert(property, { numRuns, seed, includeErrorInReport: true });
  });
}
