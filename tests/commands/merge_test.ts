import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { merge } from "../../src/commands/merge/merge.ts";
import { breakWrite } from "../support/faults.ts";
import { diverge, withGit } from "../support/git.ts";
import { runInProcess } from "../support/in_process.ts";
import { prompt, readRequest, reply, scribe } from "../support/model.ts";
import { builtProject, FIRST, first, NO_KEY, SECOND, second, testedBy, testRuns, third } from "../support/stacks.ts";

const LINES = ["one", "two", "three", "four", "five"];
const START = { ...first(LINES), ...second(["six", "seven"]), ...testedBy("") };
const changed = (from, to) => first(LINES.map((line) => line === from ? to : line));
const text = (...lines) => lines.map((line) => `${line}\n`).join("");

async function branches({ start = START, ours, theirs, model = scribe, ignore }) {
  const project = withGit(await builtProject(start), { ignore });
  return diverge(project, { ours, theirs, model });
}

/** Git has nothing left to resolve or to add, and vibec nothing to do. */
async function assertSettled(project) {
  assert.equal(project.git("status", "--porcelain").split("\n").filter((line) => /^.\S/.test(line)).join(), "");
  await project.ok(["check"]);
  const [before, runs] = [project.files("output"), testRuns(project)];
  assert.match((await project.ok([], NO_KEY)).stdout, /^\d+ stages?: \d+ fresh · 0 calls/m);
  assert.deepEqual([project.files("output"), testRuns(project)], [before, runs]);
}

for (const [operation, ...args] of [["merge", "topic"], ["rebase", "topic"], ["cherry-pick", "topic"]]) {
  Deno.test(`edits to neighbouring lines cost no call in a ${operation}, with no .vibec`, async () => {
    await using project = await branches({ ours: changed("five", "FIVE"), theirs: second(["SIX", "seven"]) });
    assert.equal(project.tryGit(operation, ...args).code, 1);
    project.remove(".vibec");
    const head = project.git("rev-parse", "HEAD");
    await project.ok(["merge"], NO_KEY);
    assert.equal(project.files()["a.txt"], text("one", "two", "three", "four", "FIVE", "SIX", "seven"));
    assert.deepEqual([testRuns(project), project.git("rev-parse", "HEAD")], [1, head]);
    await assertSettled(project);
    project.git(operation, "--continue");
  });
}

Deno.test("any other command names vibec merge for a conflicted ledger, and changes nothing", async () => {
  await using project = await branches({ ours: changed("one", "ONE"), theirs: changed("five", "FIVE") });
  project.tryGit("merge", "topic");
  const before = project.snapshot("output");
  for (
    const command of [
      "build",
      "status",
      "check",
      "adopt",
      "absorb",
      "report --out=r.html",
      "clean",
      "blame a.txt",
      "adopt --failed",
    ]
  ) {
    const { stderr } = await project.fails(1, /vibec merge/, command.split(" "));
    assert.doesNotMatch(stderr, /git checkout|vibec adopt/);
  }
  assert.deepEqual(project.snapshot("output"), before);
  await project.ok(["merge", "--dry-run"], NO_KEY);
  assert.deepEqual(project.snapshot("output"), before);
  await project.ok(["merge"], NO_KEY);
  assert.equal(project.files()["b.txt"], text("ONE", "two", "three", "four", "FIVE"));
  await assertSettled(project);
});

/** Makes the one change that a prompt spells out as "from>to", in the file that it is shown. */
function replacer(call) {
  if (!call.text.includes(">>!")) return scribe(call);
  const { context, says } = readRequest(call.text);
  return reply({ "a.txt": context["a.txt"].replace(...says[0].split(">>!")) });
}
const replacing = (name, from, to) => ({
  [`stacks/core/003_${name}.md`]: prompt({ say: `${from}>>!${to}`, context: "a.txt", output: "a.txt" }),
});

Deno.test("two new stages with one number that change different parts of a file both stay", async () => {
  await using project = await branches({
    ours: replacing("ours", "two", "2"),
    theirs: replacing("theirs", "six", "6"),
    model: replacer,
  });
  project.tryGit("merge", "topic");
  await project.ok(["merge"], NO_KEY);
  assert.equal(project.files()["a.txt"], text("one", "2", "three", "four", "five", "6", "seven"));
  await assertSettled(project);
  project.remove("stacks/core/003_ours.md");
  await project.ok([], NO_KEY);
  assert.equal(project.files()["a.txt"], text(...LINES, "6", "seven"));
});

Deno.test("a renumbered prompt, an adopted edit and changes to the base layer all survive", async () => {
  await using project = await branches({
    start: { ...START, "output/bootstrap/base.txt": text("a", "b", "c") },
    ours(project) {
      project.rename(SECOND, "stacks/core/007_second.md");
      project.write({ ...changed("one", "ONE"), "output/bootstrap/base.txt": text("A", "b", "c") });
    },
    async theirs(project) {
      project.write({ "output/current/a.txt": text(...LINES, "six", "seven", "by hand") });
      await runInProcess(project.root, { command: "adopt" });
      project.write({ "output/bootstrap/base.txt": text("a", "B", "c") });
    },
  });
  project.tryGit("merge", "topic");
  await project.ok(["merge"], NO_KEY);
  assert.deepEqual([project.files()["a.txt"], project.files()["base.txt"]], [
    text("ONE", ...LINES.slice(1), "six", "seven", "by hand"),
    text("A", "B", "c"),
  ]);
  assert.match(project.ledger().stages["core/007_second"].handEdits["a.txt"], /\+by hand/);
  assert.equal(project.exists("output/stacks/core/002_second"), false);
  await assertSettled(project);
});

Deno.test("a base file that one side changed is carried through the stage that the other added", async () => {
  const start = { ...third("three"), ...testedBy(""), "a.txt": text(...LINES) };
  start["vibec.json"].base = ["a.txt"];
  await using project = await branches({
    start,
    ours: { "a.txt": text("ONE", ...LINES.slice(1)) },
    theirs: second("six"),
  });
  project.tryGit("merge", "--no-commit", "topic");
  await project.ok(["merge"], NO_KEY);
  assert.equal(project.files()["a.txt"], text("ONE", ...LINES.slice(1), "six"));
  await assertSettled(project);
});

Deno.test("a conflict in a prompt is the user's, and lines that both sides added to it need no call after", async () => {
  const model = () => "No changes.";
  await using project = await branches({ ours: first([...LINES, "ours"]), theirs: first([...LINES, "theirs"]), model });
  project.tryGit("merge", "topic");
  await project.fails(1, /yours to resolve: stacks\/core\/001_first\.md/, ["merge"]);
  project.git("add", FIRST);
  await project.fails(1, /yours to resolve: stacks\/core\/001_first\.md/, ["merge"]);
  project.write(first([...LINES, "ours", "theirs"]));
  project.git("add", FIRST);
  await project.ok(["merge"], NO_KEY);
  await assertSettled(project);
});

const CLASH = { ours: replacing("ours", "two", "dos"), theirs: replacing("theirs", "two", "zwei"), model: replacer };
const BOTH = text("one", "dos zwei", ...LINES.slice(2), "six", "seven");

Deno.test("a true conflict fails offline, can be aborted, and otherwise is one call that sees both sides", async () => {
  await using project = await branches(CLASH);
  const before = project.files("output");
  project.tryGit("merge", "--no-commit", "topic");
  await project.fails(1, /offline: both sides changed a\.txt/, ["merge", "--offline"]);
  project.provider.script = ["No changes."];
  await project.fails(1, /only one side's a\.txt/, ["merge"]);
  project.git("merge", "--abort");
  assert.deepEqual(project.files("output"), before);

  project.tryGit("merge", "--no-commit", "topic");
  project.provider.script = [reply({ "a.txt": BOTH })];
  const { requests } = await project.ok(["merge"]);
  assert.equal(requests.length, 1);
  assert.match(requests[0], /^-two\n\+dos$[^]*^-two\n\+zwei$/m);
  assert.equal(project.files()["a.txt"], BOTH);
  await project.ok(["merge", "--offline"]);
  await assertSettled(project);
});

Deno.test("a true conflict can be resolved by hand in the stored file that the error names", async () => {
  await using project = await branches(CLASH);
  project.tryGit("merge", "--no-commit", "topic");
  const { stderr } = await project.fails(1, /yourself/, ["merge", "--offline"]);
  project.write({ [/changes in (\S+) yourself/.exec(stderr)[1]]: BOTH });
  await project.ok(["merge", "--offline"]);
  assert.equal(project.files()["a.txt"], BOTH);
  await assertSettled(project);
});

Deno.test("a new stage that replaces a file unseen does not hide the other side's new file", async () => {
  const creating = (name) => ({ [`stacks/core/003_${name}.md`]: prompt({ say: name, output: "new.txt" }) });
  await using project = await branches({ ours: creating("a"), theirs: creating("b") });
  project.tryGit("merge", "topic");
  await project.fails(1, /both sides changed new\.txt/, ["merge", "--offline"]);
});

Deno.test("a clean merge that fails its tests is one revision", async () => {
  const tests = testedBy(`Deno.exit(+/ONE[^]*SEVEN/.test(Deno.readTextFileSync("output/current/a.txt")));`);
  await using project = await branches({
    start: { ...START, ...tests },
    ours: changed("one", "ONE"),
    theirs: second(["six", "SEVEN"]),
  });
  project.tryGit("merge", "topic");
  await project.fails(1, /the merged tree fails its tests/, ["merge", "--offline"]);
  project.provider.script = [reply({ "a.txt": text("ONE", ...LINES.slice(1), "six", "Seven") })];
  const { requests } = await project.ok(["merge", "--iterations=1"]);
  assert.match(requests[0], /first branch changed a\.txt[^]*\+ONE[^]*second branch changed a\.txt[^]*\+SEVEN/);
  await assertSettled(project);
});

for (const operation of ["merge", "rebase"]) {
  Deno.test(`a ${operation} that git finished by itself, with stages stale against each other, is settled`, async () => {
    const reader = { "stacks/core/009_reader.md": prompt({ say: "read", context: "b.txt", output: "c.txt" }) };
    await using project = await branches({
      start: { ...START, ...third("gap") },
      ours: { ...reader, "stacks/core/008_more.md": prompt({ say: "eight", context: "a.txt", output: "a.txt" }) },
      theirs: changed("one", "ONE"),
    });
    project.git(operation, "topic");
    project.remove(".vibec");
    await project.fails(1, /does not match/, ["check"]);
    await project.ok(["merge"], NO_KEY);
    assert.equal(project.files()["a.txt"], text("ONE", ...LINES.slice(1), "six", "seven", "eight"));
    await assertSettled(project);
  });
}

Deno.test("a change that a side never built is not taken for built", async () => {
  const start = {
    ...START,
    "notes.md": "old\n",
    "stacks/core/003_notes.md": prompt({ context: "notes.md", output: "n.txt" }),
  };
  await using project = await branches({ start, ours: changed("one", "ONE"), theirs: second(["six", "SEVEN"]) });
  project.write({ "notes.md": "new\n" });
  project.commit();
  project.tryGit("merge", "topic");
  await project.fails(1, /003_notes is stale \(notes\.md changed\)/, ["merge", "--offline"]);
  await project.ok(["merge"]);
  assert.equal(project.files()["n.txt"], "new\n");
});

Deno.test("where output/current is committed, its conflicts are resolved too", async () => {
  await using project = await branches({
    ours: changed("five", "FIVE"),
    theirs: second(["SIX", "seven"]),
    ignore: "runs.log\n",
  });
  project.tryGit("merge", "topic");
  assert.match(project.files()["a.txt"], /<{7}/);
  await project.ok(["merge"], NO_KEY);
  assert.equal(
    project.git("show", ":output/current/a.txt"),
    text("one", "two", "three", "four", "FIVE", "SIX", "seven"),
  );
  await assertSettled(project);
});

Deno.test("a hand edit that a side committed in output/current and never adopted gets a backup", async () => {
  await using project = await branches({
    ours: changed("five", "FIVE"),
    theirs: second(["SIX", "seven"]),
    ignore: "runs.log\n",
  });
  project.write({ "output/current/a.txt": `mine\n${project.files()["a.txt"]}` });
  project.commit();
  project.tryGit("merge", "topic");
  const { stderr } = await project.ok(["merge"], NO_KEY);
  assert.match(project.read(/did not adopt it; it is kept as (\S+)/.exec(stderr)[1]), /^mine\n/);
});

Deno.test("a merge that dies at any write can be run again", async () => {
  await using project = await branches({ ours: changed("five", "FIVE"), theirs: second(["SIX", "seven"]) });
  for (let at = 0;; at++) {
    project.tryGit("merge", "topic");
    let fault;
    {
      using _ = fault = breakWrite("freeze", at);
      await runInProcess(project.root, { command: merge }).catch((error) =>
        assert.match(error.message, /no space left/)
      );
    }
    await runInProcess(project.root, { command: merge });
    assert.match(project.files()["a.txt"], /FIVE\nSIX/);
    assert.equal((await runInProcess(project.root, { command: "status" })).upToDate, true);
    if (!fault.path) return assert.ok(at > 3);
    project.git("merge", "--abort");
    await runInProcess(project.root);
  }
});

Deno.test("for random edits on two branches, the merged tree has both sides' changes or the command fails", async () => {
  const change = fc.record({
    kind: fc.constantFrom("edit", "edit", "add", "append", "blind", "renumber", "adopt"),
    at: fc.nat(6),
  });
  const side = fc.array(change, { minLength: 1, maxLength: 2 });
  const work = (name, changes, marks) => async (project) => {
    for (const [i, { kind, at }] of changes.entries()) {
      const [mark, file] = [`${name}${i}`, Object.keys(project.files("stacks/core"))[at < 5 ? 0 : 1]];
      const lines = project.files()["a.txt"].split("\n");
      const own = `stacks/core/00${3 + i}_${name}.md`;
      if (kind === "renumber") {
        project.rename(`stacks/core/${Object.keys(project.files("stacks/core"))[1]}`, `stacks/core/2_${mark}.md`);
      } else if (kind === "edit") {
        project.write({
          [`stacks/core/${file}`]: project.read(`stacks/core/${file}`).replace(
            `say: ${lines[at]}\n`,
            `say: ${lines[at]} ${mark}\n`,
          ),
        });
      } else if (kind === "adopt") {
        project.write({ "output/current/a.txt": lines.with(at, `${mark} ${lines[at]}`).join("\n") });
      } else if (kind === "add") {
        project.write({
          [own]: prompt({ say: `${lines[at]}>>!${lines[at]} ${mark}`, context: "a.txt", output: "a.txt" }),
        });
      } else {project.write({
          [own]: prompt({ say: mark, context: kind === "append" ? "b.txt" : undefined, output: "b.txt" }),
        });}
      const model = (call) => call.text.includes("# Steps") ? scribe(call) : replacer(call);
      await runInProcess(project.root, { command: kind === "adopt" ? "adopt" : "build", model });
    }
    marks.push(
      ...Object.entries(project.files()).flatMap(([path, text]) =>
        (text.match(RegExp(`${name}\\d`, "g")) ?? []).map((mark) => [path, mark])
      ),
    );
  };
  let merges = 0;
  const property = fc.asyncProperty(side, side, fc.constantFrom("merge", "rebase"), async (ours, theirs, operation) => {
    const marks = [];
    await using project = await branches({ ours: work("ours", ours, marks), theirs: work("theirs", theirs, marks) });
    project.tryGit(operation, "topic");
    const error = await runInProcess(project.root, { command: merge, offline: true }).then(
      () => undefined,
      (error) => error,
    );
    if (error) {
      return assert.match(
        error.message,
        /yours to resolve|cannot merge offline: both sides changed|offline: .*txt lacks/,
      );
    }
    merges++;
    for (const [path, mark] of marks) assert.ok(project.files()[path].includes(mark), `${path} lost ${mark}`);
    assert.equal((await runInProcess(project.root, { command: "status" })).upToDate, true);
  });
  const [numRuns = 40, seed = 1] = Deno.args.map(Number);
  await fc.assert(property, { numRuns, seed, includeErrorInReport: true });
  assert.ok(merges > numRuns / 3, `only ${merges} merged`);
});
