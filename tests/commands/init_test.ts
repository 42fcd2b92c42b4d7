import assert from "node:assert/strict";
import { delimiter, dirname } from "node:path";
import embedded from "../../src/commands/init/pong.json" with { type: "json" };
import { withGit } from "../support/git.ts";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { readExample } from "./embed_example.ts";

Deno.test("init starts a project that builds, and says what to do next", async () => {
  await using project = await makeProject();
  const { stdout } = await project.ok(["init"]);
  assert.deepEqual(Object.keys(project.files(".")), [
    ".gitattributes",
    ".gitignore",
    "stacks/core/001_hello.md",
    "vibec.json",
  ]);
  assert.match(stdout, /created +vibec\.json\n[^]*Next:\n[^]*^ +vibec +build/m);
  assert.doesNotMatch((await project.ok()).stderr, /warning/);
  assert.ok(project.exists("output/current/hello.js"));
});

Deno.test("init asks for a key only where one is needed, and never writes it", async () => {
  await using project = await makeProject();
  const run = (env) => project.ok(["init", "--workdir", "game"], { env, deno: ["-R", "-W", "-E"] });
  assert.match((await run({ VIBEC_API_URL: undefined })).stdout, /cd game\n.*VIBEC_API_KEY=.*openrouter\.ai/);
  project.remove("game/stacks");
  project.remove("game/vibec.json");
  const { stdout } = await run({ VIBEC_API_URL: undefined, VIBEC_API_KEY: "sk-not-for-files" });
  assert.doesNotMatch(stdout + JSON.stringify(project.files(".")), /VIBEC_API_KEY|sk-not/);
});

Deno.test("init overwrites nothing, and adds no prompt to a project that has one", async () => {
  await using project = await makeProject({ "stacks/web/001_mine.md": prompt({ output: "a.txt" }) });
  await project.ok(["init"]);
  assert.deepEqual(Object.keys(project.files(".")), [
    ".gitattributes",
    ".gitignore",
    "stacks/web/001_mine.md",
    "vibec.json",
  ]);
  assert.deepEqual(JSON.parse(project.read("vibec.json")), { stacks: ["web"] });
  const before = project.snapshot();
  assert.match((await project.ok(["init"])).stdout, /kept +vibec\.json/);
  await project.fails(2, /prompts of its own/, ["init", "--example", "pong"]);
  assert.deepEqual(project.snapshot(), before);
});

Deno.test("init writes nothing in a dry run, or if a file is in a folder's place", async () => {
  await using project = await makeProject();
  assert.match((await project.ok(["init", "--dry-run"])).stdout, /would create +vibec\.json/);
  project.write({ stacks: "" });
  await project.fails(2, /stacks is not a folder/, ["init"]);
  assert.deepEqual(project.files("."), { stacks: "" });
});

Deno.test("the embedded example equals examples/pong", () => {
  assert.deepEqual(embedded, readExample(), "see the first line of tests/commands/embed_example.ts");
});

Deno.test("the example is written without reading vibec's own folder, and its next step builds with no key or network", async () => {
  await using project = await makeProject();
  const deno = ["--allow-read=.", "--allow-write=.", "--allow-env"];
  const { stdout } = await project.ok(["init", "--example", "pong"], { deno });
  const { ".gitignore": _, ".gitattributes": __, ...files } = project.files(".");
  assert.deepEqual(files, embedded);
  const env = { VIBEC_API_URL: undefined, PATH: dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH") };
  const args = /^ +vibec (.*?) {2}/m.exec(stdout)[1].split(" ");
  assert.match((await project.ok(args, { env, deno: ["-R", "-W", "-E", "--allow-run"] })).stdout, /3 built · 0 calls/);
  assert.ok(project.exists("output/current/index.html"));
});

for (const output of ["output", "my [gen] files"]) {
  Deno.test(`init keeps .env and ${output}/current out of git, and marks what is stored as generated`, async () => {
    await using project = withGit(await makeProject({ ".gitattributes": "*.png binary" }), { ignore: "dist/\r\n" });
    assert.match((await project.ok(["init", "--output", output])).stdout, /added to \.gitignore/);
    assert.match(project.read(".gitignore"), /^dist\/\r\n\.env\r\n.*\r\n$/);
    assert.match(project.read(".gitattributes"), /^\*\.png binary\n/);
    project.write({ ".env": "A=1" });
    await project.ok(["--output", output]);
    project.commit();
    const marks = project.git("ls-files").trim().split("\n").map((path) =>
      project.git("check-attr", "linguist-generated", path).trim().replace("linguist-generated: ", "")
    );
    assert.deepEqual(marks, [
      ".gitattributes: unspecified",
      ".gitignore: unspecified",
      `${output}/.vibec_hashes.json: set`,
      `${output}/stacks/core/001_hello/hello.js: set`,
      "stacks/core/001_hello.md: unspecified",
      "vibec.json: unspecified",
    ]);
    await project.ok(["init", "--output", output]);
    assert.equal(project.git("status", "--porcelain"), "");
  });
}

const REPOSITORIES = [
  [
    { "package.json": { scripts: { test: "node --test" }, devDependencies: { prettier: "3" } } },
    "npm test",
    /prettier/,
  ],
  [{ "package.json": { scripts: { test: "vitest run" } }, "pnpm-lock.yaml": "" }, "pnpm test"],
  [{ "package.json": { scripts: { test: 'echo "Error: no test specified" && exit 1' } } }],
  [{ "package.json": "{ broken" }],
  [{ "deno.json": { tasks: { dev: { command: "x" }, test: "deno test -A" } } }, "deno task test", /^deno fmt/],
  [{ "deno.json": { tasks: {}, test: { exclude: [] } } }, "deno test", /^deno fmt/],
  [{ "pyproject.toml": "[tool.pytest.ini_options]\n[tool.ruff]\n" }, "python3 -m pytest", /ruff format/],
  [{ "pyproject.toml": "", "tests/test_a.py": "", "uv.lock": "" }, "uv run pytest"],
  [{ "package.json": {}, "go.mod": "module a\n" }, "go test ./...", /gofmt -w/],
  [{ "Cargo.toml": '[package]\nedition = "2021"\n' }, "cargo test", /rustfmt --edition 2021/],
  [{ "src/main/java/A.java": "" }],
];

Deno.test("init in a folder that has code chooses inPlace and the commands that are plain, and says so", async () => {
  for (const [files, testCmd, formatCmd] of REPOSITORIES) {
    await using project = await makeProject(files);
    const { stdout } = await project.ok(["init"]);
    const config = JSON.parse(project.read("vibec.json"));
    assert.deepEqual([config.inPlace, config.testCmd], [true, testCmd]);
    assert.match(config.formatCmd ?? "", formatCmd ?? /^$/);
    assert.match(stdout, /chose +inPlace: true \(this folder has code\)/);
    assert.ok(stdout.includes(testCmd ? `testCmd: ${testCmd} (from ` : "found no test command"), stdout);
    assert.deepEqual(project.files("stacks"), { "core/.gitkeep": "" });
  }
});

Deno.test("init takes notes for no code, obeys --in-place=false, and avoids an output folder that git ignores", async () => {
  for (
    const [files, flags, expected] of [
      [{ "README.md": "", "LICENSE": "" }, [], {}],
      [{ "a.py": "" }, ["--in-place=false"], {}],
      [{ "a.py": "", ".gitignore": "output/\n" }, [], { inPlace: true, output: "vibec-output" }],
    ]
  ) {
    await using project = await makeProject(files);
    await project.ok(["init", ...flags]);
    const { inPlace, output } = JSON.parse(project.read("vibec.json"));
    assert.deepEqual({ inPlace, output }, { inPlace: undefined, output: undefined, ...expected });
    assert.match(project.read(".gitattributes"), RegExp(`^${output ?? "output"}/stacks`));
  }
});

Deno.test("after init, a repository takes a first prompt, and is as it was once that is deleted", async () => {
  await using project = withGit(await makeProject({ "go.mod": "module a\n", "a.go": "mine\n" }));
  await project.ok(["init"]);
  project.write({ "bin/go": "#!/bin/sh\n", "bin/gofmt": '#!/bin/sh\necho formatted >> "$2"\n' });
  for (const name of ["go", "gofmt"]) Deno.chmodSync(project.path(`bin/${name}`), 0o755);
  const env = { PATH: project.path("bin") + delimiter + Deno.env.get("PATH") };
  project.commit();
  project.write({ "stacks/core/001_a.md": prompt({ say: "one", context: "a.go", output: "a.go, notes.md" }) });
  await project.ok([], { env });
  assert.deepEqual([project.read("a.go"), project.read("notes.md")], ["mine\none\nformatted\n", "mine\none\n"]);
  project.remove("stacks/core/001_a.md");
  assert.equal((await project.ok([], { env })).calls, 0);
  assert.equal(project.git("status", "--porcelain", "-uall"), "?? output/.vibec_hashes.json\n");
});
