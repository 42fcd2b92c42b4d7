import assert from "node:assert/strict";
import { ONE_STAGE, POSIX } from "../config/fixture.ts";
import { makeProject } from "../support/project.ts";

const PLUGIN = { "stacks/core/plugins/say.js": 'export default () => "say: plugin";' };

/** The least grants, as docs/security.md gives them. */
const CHECK = ["--allow-read=.", "--allow-env=VIBEC_*"];
const forBuild = (project) => [...CHECK, "--allow-write=output,.vibec", `--allow-net=${project.provider.host}`];
const withTests = (flags) => [...flags.filter((flag) => flag !== CHECK[1]), "--allow-env", "--allow-run=/bin/sh"];
const forPlugins = (
  temporary,
) => [`--allow-read=${temporary}`, `--allow-write=${temporary}`, `--allow-run=${Deno.execPath()}`];

/** Deno refuses a list of programs while one of these is set. */
const NO_LOADER = Object.fromEntries(
  Object.keys(Deno.env.toObject()).filter((name) => /^(LD|DYLD)_/.test(name)).map((name) => [name, undefined]),
);

Deno.test("check needs only to read the project and vibec's variables, and so does a dry run", async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": "---\niterations: 1\n---\n## Context: docs/*.md\n## Output: a.txt\n",
    "docs/a.md": "a\n",
    "vibec.json": '{ "testCmd": "exit 0", /* comment */ }',
    ".env": "VIBEC_JOBS=1\n",
  });
  await project.ok(["--dry-run"], { deno: CHECK });
  await project.fails(1, /does not match/, ["check"], { deno: CHECK });
  await project.ok();
  await project.ok(["check"], { deno: CHECK });
  await project.ok(["check", "--workdir", project.root], {
    deno: [`-R=${project.root}`, CHECK[1]],
    cwd: project.path(".."),
  });
  await project.ok(["--help"], { deno: [] });
});

Deno.test("a build also needs to write its two folders and to reach the provider", async () => {
  await using project = await makeProject(ONE_STAGE);
  await project.ok([], { deno: forBuild(project) });
  project.write({ "stacks/core/001_first.md": "say: two\n## Output: a.txt\n" });
  await project.ok([], { deno: forBuild(project) });
  assert.deepEqual(project.files(), { "a.txt": "two\n" });
});

Deno.test(
  "tests also need the shell and the environment, and plugins Deno and the temporary folder",
  POSIX,
  async () => {
    await using project = await makeProject({ ...ONE_STAGE, ...PLUGIN, "vibec.json": { testCmd: 'test -n "$PATH"' } });
    await using temporary = await makeProject();
    const env = { ...NO_LOADER, TMPDIR: temporary.root };
    const { stdout } = await project.ok([], {
      env,
      deno: [...withTests(forBuild(project)), ...forPlugins(temporary.root)],
    });
    assert.match(stdout, /tests passed/);
    assert.deepEqual(project.files(), { "a.txt": "one\nplugin\n" });
    const checked = await project.ok(["check"], { env, deno: [...CHECK, ...forPlugins(temporary.root)] });
    assert.equal(checked.stderr, "");
    assert.deepEqual([...Deno.readDirSync(temporary.root)], []);
  },
);

Deno.test("from no grant at all, adding each flag that vibec names leads to a build with one call", POSIX, async () => {
  await using project = await makeProject({ ...ONE_STAGE, ...PLUGIN, "vibec.json": { testCmd: "true" } });
  await using temporary = await makeProject();
  const env = { ...NO_LOADER, TMPDIR: temporary.root };
  let deno = [];
  for (let run; (run = await project.vibec([], { env, deno })).code !== 0;) {
    assert.equal(run.code, 2, run.stderr);
    const [, typed, replaces] = /^\s+Add (\S+) to the deno command(, in place of)?/m.exec(run.stderr);
    const flag = typed.replaceAll("'", "").replace('"${TMPDIR:-/tmp}"', temporary.root);
    assert.ok(!deno.includes(flag) && deno.length < 9, `${deno}\n${run.stderr}`);
    deno = [...deno.filter((other) => !replaces || !other.startsWith(flag)), flag];
  }
  assert.equal(project.provider.calls.length, 1);
  const least = withTests([
    `--allow-read=${project.root}`,
    `--allow-write=${project.path("output")},${project.path(".vibec")}`,
    `--allow-net=${project.provider.host}`,
    ...forPlugins(temporary.root),
  ]);
  assert.deepEqual(deno.filter((flag) => !least.includes(flag)), []);
});

Deno.test("a loader variable that makes Deno refuse the shell is named", POSIX, async () => {
  await using project = await makeProject(ONE_STAGE);
  const options = { env: { ...NO_LOADER, LD_LIBRARY_PATH: project.root }, deno: withTests(forBuild(project)) };
  await project.fails(
    2,
    /Add --allow-run .* in place of the list.* unset LD_LIBRARY_PATH/,
    ["--test-cmd=true"],
    options,
  );
});

Deno.test("started with -A, vibec is left with only what the command needs", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "probe.js": `import { main } from ${JSON.stringify(import.meta.resolve("../../src/cli/main.ts"))};
      const url = Deno.env.get("VIBEC_API_URL");
      const code = await main(Deno.args);
      const uses = {
        env: () => Deno.env.get("PATH"),
        ffi: () => Deno.UnsafePointer.of(new Uint8Array(1)),
        net: async () => (await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) })).close(),
        run: () => new Deno.Command(Deno.execPath(), { args: ["--version"] }).output(),
        sys: () => Deno.hostname(),
        write: () => Deno.writeTextFile("probe.txt", ""),
      };
      const left = [];
      for (const [name, use] of Object.entries(uses)) {
        await Promise.try(use).then(() => left.push(name), (error) => error.name === "NotCapable" || left.push(error));
      }
      console.log("left:" + left);
      Deno.exit(code);`,
  });
  const left = async (...args) =>
    /^left:(.*)/m.exec((await project.ok(args, { deno: ["-A"], entry: project.path("probe.js") })).stdout)[1];
  assert.equal(await left("--dry-run", "--test-cmd=exit 0"), "");
  assert.equal(await left(), "net,write");
  assert.equal(await left("check"), "");
  assert.equal(await left("--offline", "--test-cmd=exit 0"), "env,run,write");
  assert.equal(await left("--api-command=exit 1"), "env,run,write");
});
