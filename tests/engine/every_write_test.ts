import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { breakWrite } from "../support/faults.ts";
import { outcomeOf, runInProcess } from "../support/in_process.ts";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { runWithRepair } from "../support/stopped_build.ts";

const STACK = {
  "vibec.json": {},
  "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt, part" }),
  "stacks/core/002_second.md": prompt({ say: "two", context: "a.txt", output: "a.txt" }),
  "stacks/core/003_third.md": prompt({ say: "three", output: "old/c.txt" }),
  "output/bootstrap/base.txt": "base\n",
  "output/current/notes.txt": "mine\n",
};
const IN_PLACE = {
  "vibec.json": { inPlace: true },
  "a.txt": "my a\n",
  "d.txt": "my d\n",
  "old/c.txt": "my c\n",
  "unused/x.txt": "my x\n",
  "source.txt": "no stage's\n",
};
const DELETE = "## Delete: unused/\n";
const TESTED = { testCmd: "test" };

/** Each brings a project to where the command that is stopped begins, and returns that command's options. */
const SCENARIOS = {
  "a first build with no tests": () => ({}),

  async "a fresh clone's build after an edit, a rename, a deletion and a new stage that needs a repair"(project) {
    await runInProcess(project.root, TESTED);
    project.remove(".vibec");
    project.rename("stacks/core/002_second.md", "stacks/core/004_moved.md");
    project.remove("stacks/core/003_third.md");
    project.write({
      "stacks/core/001_first.md": prompt({ say: "uno", output: "a.txt, part/now_a_folder.txt" }),
      "stacks/core/002_new.md": prompt({ say: "bad", output: "d.txt" }),
      "output/bootstrap/base.txt": "new base\n",
    });
    return TESTED;
  },

  async "a revision of the tree that deletes a prompt, reaches a stage which reads nothing, and needs a repair"(
    project,
  ) {
    project.write({
      "stacks/core/004_cover.md": prompt({ say: "one", output: "part, d.txt" }),
      "stacks/core/005_last.md": prompt({ say: "five", context: "a.txt", output: "a.txt" }),
    });
    await runInProcess(project.root, TESTED);
    project.remove("stacks/core/002_second.md");
    project.write({ "stacks/core/001_first.md": prompt({ say: "bad", output: "a.txt, part" }) });
    return TESTED;
  },

  async "the undoing of a revision"(project) {
    project.write({ "stacks/core/004_cover.md": prompt({ say: "one", output: "part" }) });
    await runInProcess(project.root, TESTED);
    project.write({ "stacks/core/001_first.md": prompt({ say: "uno", output: "a.txt, part" }) });
    await runInProcess(project.root, TESTED);
    project.write({ "stacks/core/001_first.md": STACK["stacks/core/001_first.md"] });
    return TESTED;
  },

  async "an adoption"(project) {
    await runInProcess(project.root, TESTED);
    project.write({ "output/current/a.txt": "by hand\n", "output/stacks/core/003_third/old/c.txt": "by hand too\n" });
    return { ...TESTED, command: "adopt" };
  },

  async "a build that discards hand edits"(project) {
    await runInProcess(project.root);
    project.write({ "output/current/a.txt": "by hand\n", "output/stacks/core/003_third/old/c.txt": "by hand too\n" });
    return { discardEdits: true };
  },

  async "a first build of a project with no ledger"(project) {
    await runInProcess(project.root);
    for (const path of [".vibec", "output/.vibec_hashes.json"]) project.remove(path);
    return TESTED;
  },

  "a first build in place"(project) {
    project.remove("output/current");
    project.write({ ...IN_PLACE, "stacks/core/004_more.md": `${prompt({ say: "bad", output: "d.txt" })}${DELETE}` });
    return TESTED;
  },

  async "a fresh clone's build in place that gives originals back, takes others and needs a repair"(project) {
    project.remove("output/current");
    project.write({ ...IN_PLACE, "stacks/core/004_more.md": DELETE });
    await runInProcess(project.root, TESTED);
    for (const path of [".vibec", "stacks/core/003_third.md", "stacks/core/004_more.md"]) project.remove(path);
    project.write({
      "stacks/core/001_first.md": prompt({ say: "uno", output: "a.txt, part" }),
      "stacks/core/005_new.md": prompt({ say: "bad", context: "d.txt", output: "d.txt" }),
    });
    return TESTED;
  },

  async "the turning on of inPlace"(project) {
    project.write({
      ...IN_PLACE,
      "vibec.json": { base: ["a.txt", "old", "unused"] },
      "stacks/core/004_more.md": DELETE,
    });
    await runInProcess(project.root, TESTED);
    project.write({ "vibec.json": IN_PLACE["vibec.json"] });
    return TESTED;
  },
};

/** Returns the path of the write at which the command stopped; undefined if it made fewer. */
async function stopAt(at, mode, { root, flags, replies }) {
  if (mode === "kill") {
    const program = fileURLToPath(new URL("../support/stopped_build.ts", import.meta.url));
    const args = ["run", "-RWE", "--allow-run", "--no-config", program, JSON.stringify({ root, flags, at })];
    const { stdout, stderr, success } = await new Deno.Command(Deno.execPath(), { args }).output();
    const lines = new TextDecoder().decode(stdout).split("\n").filter(Boolean).map((line) => JSON.parse(line));
    replies.push(...lines.flatMap(({ reply }) => reply ?? []));
    assert.equal(success, !lines.at(-1)?.killedAt, new TextDecoder().decode(stderr));
    return lines.at(-1)?.killedAt;
  }
  using fault = breakWrite(mode, at);
  const onReply = (reply) => mode === "freeze" && fault.path || replies.push(reply);
  await runWithRepair(root, flags, onReply).catch((error) => assert.match(error.message, /no space left/));
  return fault.path;
}

async function stopAtEveryWrite(prepare, mode) {
  await using project = await makeProject(STACK);
  const { root } = project;
  const flags = await prepare(project);
  const start = project.files(".");
  const expected = [];
  await runWithRepair(root, flags, (reply) => expected.push(reply));
  const whole = outcomeOf(project);
  const backups = () => [...new Set(Object.values(project.files(".vibec/backups")))].filter((t) => t.endsWith("\n"));
  const kept = backups().sort();

  for (let at = 0;; at++) {
    for (const { name } of [...Deno.readDirSync(root)]) project.remove(name);
    project.write(start);
    const edited = (await runInProcess(root, { command: "status" })).edited;
    const replies = [];
    const path = await stopAt(at, mode, { root, flags, replies });
    if (!path) return assert.ok(at > 3, "the writes were not seen");
    try {
      const status = await runInProcess(root, { command: "status" });
      assert.deepEqual(status.edited.filter((file) => !edited.includes(file)), []);
      await runWithRepair(root, flags, (reply) => replies.push(reply));
      assert.deepEqual(outcomeOf(project), whole);
      assert.deepEqual(backups().sort(), kept);
      assert.equal((await runInProcess(root, { command: "status" })).upToDate, true);
      // Nothing can keep a reply if the process dies while storing it.
      const lost = (mode === "kill" || mode === "freeze") && path.includes("/cache/replies") ? 1 : 0;
      assert.ok(replies.length <= expected.length + lost, `paid for ${replies}`);
    } catch (error) {
      throw new Error(`stopped at write ${at}, to ${path}`, { cause: error });
    }
  }
}

const WAYS = { freeze: "dies", kill: "gets SIGKILL", full: "fills the disk", once: "meets one error" };
for (const [name, prepare] of Object.entries(SCENARIOS)) {
  // A process for each write is slow, so only the richest scenario is really killed.
  for (const mode of [name.includes("clone") ? "kill" : "freeze", "full", "once"]) {
    Deno.test(`the next run finishes ${name}, if it ${WAYS[mode]} at any write`, () => stopAtEveryWrite(prepare, mode));
  }
}
