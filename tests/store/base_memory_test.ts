import assert from "node:assert/strict";
import { loadSettings } from "../../src/config/settings.ts";
import { runBuild } from "../../src/engine/build.ts";
import { inspect } from "../../src/engine/status.ts";
import { withJob } from "../../src/session/session.ts";
import { prompt, scribe } from "../support/model.ts";
import { SECRET } from "../support/processes.ts";
import { makeProject } from "../support/project.ts";

const STAGE = "stacks/core/1_stage.md";
const MEMORY = ".vibec/outputs/output/hashes";
const FILES = {
  "vibec.json": { base: ["src"] },
  "src/a.txt": "one\n",
  "src/b.txt": "two\n",
  [STAGE]: prompt({ say: "one", output: "z.txt" }),
};
const LONG_AGO = new Date("2020-01-01");

/** Replaces some of an object's properties, until disposed. */
function replace(object, properties) {
  const real = Object.fromEntries(Object.keys(properties).map((name) => [name, object[name]]));
  Object.assign(object, properties);
  return { [Symbol.dispose]: () => void Object.assign(object, real) };
}

/** Makes the file system report these for every file. */
function reporting(fields) {
  const wrap = (real) => (path) => Object.assign(real(path), fields);
  return replace(Deno, { statSync: wrap(Deno.statSync), lstatSync: wrap(Deno.lstatSync) });
}

/** Runs a command at a time when every file is old, and returns the files of `src` that it read, copies included. */
async function run(project, { command = runBuild, now = Date.now() + 60_000, onCall = () => {}, ...flags } = {}) {
  const { readFileSync } = Deno;
  const read = new Set();
  using _clock = replace(Date, { now: () => now });
  using _reads = replace(Deno, {
    readFileSync(path) {
      if (path.includes("/src/")) read.add(path.slice(project.root.length + 1));
      return readFileSync(path);
    },
  });
  const model = ({ messages }) => {
    onCall();
    return Promise.resolve({ text: scribe({ text: messages.map(({ content }) => content).join("\n") }) });
  };
  const settings = await loadSettings({ workdir: project.root, ...flags });
  await withJob(settings, {}, (job) => command({ ...job, ports: { ...job.ports, ask: model } }));
  return [...read].sort();
}

/** A project whose base files and their copies are all remembered. */
async function remembered(options = {}) {
  const project = await makeProject(FILES);
  await run(project, options);
  await run(project, options);
  return project;
}

Deno.test("a build reads only the base files that changed, and with none it writes nothing", async () => {
  await using project = await remembered();
  const before = project.snapshot();
  assert.deepEqual(await run(project), []);
  assert.deepEqual(project.snapshot(), before);

  project.write({ "src/a.txt": "longer\n" });
  assert.deepEqual(await run(project), ["output/current/src/a.txt", "src/a.txt"]);
  assert.equal(project.read("output/current/src/a.txt"), "longer\n");
  project.remove("output/current/src/b.txt");
  await run(project);
  assert.equal(project.read("output/current/src/b.txt"), "two\n");
});

Deno.test("an edit of the same size within the same instant is seen", async () => {
  const now = Date.now();
  using _ = reporting({ mtime: new Date(now - 1999), ctime: new Date(now - 1999) });
  await using project = await remembered({ now });
  project.write({ "src/a.txt": "ONE\n", "output/current/src/b.txt": "TWO\n" });
  let status;
  await run(project, { command: async (job) => ({ status } = await inspect(job)) });
  assert.ok(status.edited.includes("output/current/src/b.txt"));
  await run(project);
  assert.equal(project.read("output/current/src/a.txt"), "ONE\n");
});

Deno.test("an edit of the same size whose time was set back is seen, in a base file and in its copy", async () => {
  await using project = await remembered();
  const paths = ["src/a.txt", "output/current/src/b.txt"].map(project.path);
  for (const path of paths) Deno.utimeSync(path, LONG_AGO, LONG_AGO);
  await run(project);
  for (const path of paths) {
    const changed = () => Deno.statSync(path).ctime!.getTime();
    // The test's clock is ahead, so the real one may not have ticked yet.
    for (const before = changed(); changed() === before;) {
      Deno.writeTextFileSync(path, "new\n");
      Deno.utimeSync(path, LONG_AGO, LONG_AGO);
    }
  }
  const { stderr } = await project.ok();
  assert.equal(project.read("output/current/src/a.txt"), "new\n");
  assert.match(stderr, /output\/current\/src\/b.txt has a hand edit/);
  await run(project);
  assert.deepEqual(await run(project), ["output/current/src/b.txt", "src/b.txt"]);
});

Deno.test("a file that another of the same size and times has replaced is seen", async () => {
  using _ = reporting({ mtime: LONG_AGO, ctime: LONG_AGO });
  await using project = await remembered();
  assert.deepEqual(await run(project), []);
  project.write({ "other.txt": "ONE\n" });
  project.rename("other.txt", "src/a.txt");
  await run(project);
  assert.equal(project.read("output/current/src/a.txt"), "ONE\n");
});

Deno.test("a memory that is damaged, of another version or missing is only a miss", async () => {
  await using project = await remembered();
  const whole = project.read(MEMORY);
  const output = project.snapshot("output");
  const otherHash = whole.replace(/"[0-9a-f]{64}"/, `"${"0".repeat(64)}"`);
  for (const text of [whole.slice(0, -5), otherHash, whole.replace("hashes 1", "hashes 2"), "", undefined]) {
    if (text === undefined) project.remove(MEMORY);
    else project.write({ [MEMORY]: text });
    assert.equal((await run(project)).length, 4);
    assert.equal(project.read(MEMORY), whole);
  }
  project.remove(MEMORY);
  project.write({ [`${MEMORY}/in the way`]: "" });
  assert.equal((await run(project)).length, 4);
  assert.deepEqual(project.snapshot("output"), output);
});

Deno.test("status and a dry run use the memory and never write it", async () => {
  await using project = await remembered();
  project.write({ "src/a.txt": "longer\n" });
  const before = project.snapshot();
  for (const options of [{ command: inspect }, { dryRun: "true" }]) {
    assert.deepEqual(await run(project, options), ["output/current/src/a.txt", "src/a.txt"]);
  }
  assert.deepEqual(project.snapshot(), before);
});

Deno.test("a remembered file is searched again for a key that is new", async () => {
  await using project = await makeProject({ ...FILES, "src/key.txt": SECRET });
  await run(project);
  assert.equal(project.read("output/current/src/key.txt"), SECRET);
  const { stderr } = await project.ok([], { env: { VIBEC_API_KEY: SECRET } });
  assert.match(stderr, /src\/key.txt is left out of the base layer: it holds an API key/);
  assert.equal(project.exists("output/current/src/key.txt"), false);
});

Deno.test("a base file that is saved in mid-build counts as it was, until the next build", async () => {
  await using project = await remembered();
  project.write({
    [STAGE]: prompt({ say: "one", output: "z.txt, src/new.txt" }),
    "stacks/core/2_stage.md": prompt({ context: "src/", output: "y.txt" }),
  });
  await run(project, { onCall: () => project.write({ "src/a.txt": "saved\n" }) });
  assert.equal(project.read("output/current/y.txt"), "one\ntwo\none\n");
  await run(project);
  assert.equal(project.read("output/current/src/a.txt"), "saved\n");
});
