import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { makeProject, REPO } from "../support/project.ts";
import { loadIgnore } from "../../src/base/ignore.ts";
import { matchProjectFiles } from "../../src/store/project/project_files.ts";
import { foldersOf } from "../../src/store/folders.ts";
import { mayReachTree } from "../../src/store/project/test_reach.ts";

const STAGE = "stacks/core/1_stage.md";
const modeOf = (project, path) => Deno.statSync(project.path(path)).mode! & 0o777;

Deno.test("an edited file keeps its base file's mode, and one that lost it gets it back with no call", {
  ignore: Deno.build.os === "windows",
}, async () => {
  const stage = (say) => ({ [STAGE]: prompt({ say, output: "bin/run, bin/notes" }) });
  const files = { "vibec.json": { base: ["bin"] }, "bin/run": "old\n", "bin/notes": "old\n" };
  await using project = await makeProject({ ...files, ...stage("one") });
  Deno.chmodSync(project.path("bin/run"), 0o750);
  Deno.chmodSync(project.path("bin/notes"), 0o640);
  const modes = () => ["run", "notes"].map((name) => modeOf(project, `output/current/bin/${name}`));
  for (const say of ["one", "two"]) {
    project.write(stage(say));
    await project.ok();
    assert.equal(project.read("output/current/bin/run"), `${say}\n`);
    assert.deepEqual(modes(), [0o750, 0o640]);
  }

  Deno.chmodSync(project.path("output/current/bin/run"), 0o644);
  assert.equal((await project.ok()).calls, 0);
  assert.deepEqual(modes(), [0o750, 0o640]);
  const before = project.snapshot("output");
  await project.ok();
  assert.deepEqual(project.snapshot("output"), before);
});

Deno.test("the base leaves out what git ignores, unless it is named outright", async () => {
  const paths = ["src/a.js", "src/a.log", "src/keep.log", "src/made/b.js", "dist/c.js", "dist/c.log", "d.log"];
  await using project = await makeProject({
    ...Object.fromEntries(paths.map((path) => [path, "text\n"])),
    ".gitignore": "*.log\ndist/\n",
    "src/.gitignore": "made\n!keep.log\n",
    [STAGE]: prompt({ say: "one", output: "z.txt" }),
  });
  const copied = async (base) => {
    const { stderr } = await project.ok(["--base", base]);
    return [paths.filter((path) => project.exists(`output/current/${path}`)), stderr.replace(/^info: .*\n/gm, "")];
  };
  assert.deepEqual(await copied("."), [["src/a.js", "src/keep.log"], ""]);
  assert.deepEqual(await copied("**/*.js"), [["src/a.js"], ""]);
  assert.deepEqual(await copied("dist,d.log,src/made/"), [["src/made/b.js", "dist/c.js", "d.log"], ""]);
  const [none, stderr] = await copied("dist/*.js");
  assert.deepEqual(none, []);
  assert.match(stderr, /the base "dist\/\*.js" matches no file that .gitignore allows; name a file or its folder/);
});

Deno.test("a stage that read an ignored base file stays fresh without it", async () => {
  for (const context of ["src/", "src/*.log", "src/a.log"]) {
    await using project = await makeProject({
      "vibec.json": { base: ["src"] },
      "src/a.js": "code\n",
      "src/a.log": "noise\n",
      [STAGE]: prompt({ say: "one", context, output: "z.txt" }),
    });
    assert.match((await project.ok()).requests[0], /noise/);
    project.write({ ".gitignore": "*.log\n" });
    assert.equal((await project.ok()).calls, 0, context);
    assert.equal(project.exists("output/current/src/a.log"), false);
    await project.ok(["check"]);
  }
});

Deno.test("a test command that seems to miss output/current gets a warning with both fixes", async () => {
  await using project = await makeProject({
    "vibec.json": { base: ["src"], testCmd: "exit 0" },
    "src/a.js": "code\n",
    [STAGE]: prompt({ say: "one", output: "src/a.js" }),
  });
  const warning = /"exit 0" seems to run on the project's own files.*"cd output\/current && ".*"inPlace": true/;
  assert.match((await project.ok()).stderr, warning);
  for (const flag of ["--test-cmd=cd output/current && exit 0", "--test-cmd=", "--in-place"]) {
    assert.doesNotMatch((await project.ok([flag])).stderr, /seems to run/, flag);
  }
});

Deno.test("a command reaches output/current by its own words, a script or a tool's settings", async () => {
  await using project = await makeProject({
    "package.json": { scripts: { test: "sh ./scripts/all.sh" } },
    "scripts/all.sh": "node check.js\n",
    "check.js": 'load(join("output", "current", "a.js"));\n',
    "plain.js": "// See README.md, and plain.js\n",
    "README.md": "The result is in output/current.\n",
    "vitest.config.ts": 'export default { root: "output/current" };\n',
  });
  const reaches = (command, output = "output") =>
    mayReachTree(foldersOf(project.root, { output, cacheDir: ".vibec/cache" }), command);
  const own = JSON.parse(Deno.readTextFileSync(`${REPO}/vibec.json`)).testCmd;
  for (const command of [own, "npm test", "node check.js", "npx vitest run", "pytest output\\current"]) {
    assert.equal(reaches(command), true, command);
  }
  for (const command of ["node plain.js", "pytest", "make test", `cat ${"x".repeat(300)}.js`]) {
    assert.equal(reaches(command), false, command);
  }
  assert.equal(reaches("npm test", "build"), false);
});

Deno.test("the base has the files that git lists, whatever the shape of a rule", async () => {
  const rules = [
    "[Bb]in/",
    "*.py[cod]",
    "*~",
    "\\#*",
    "a\\ b",
    "/top",
    "**/deep/*",
    "é*",
    "x[!a]z",
    "?",
    "!k",
    "one.two  ",
  ];
  const names = [
    "Bin/f.js",
    "m.pyc",
    "m.py",
    "f~",
    "#f",
    "a b",
    "top",
    "deep/f.js",
    "été",
    "xbz",
    "xaz",
    "j",
    "k",
    "one.two",
  ];
  const paths = names.flatMap((name) => [name, `sub/${name}`]);
  await using project = await makeProject({
    ...Object.fromEntries(paths.map((path) => [path, ""])),
    [STAGE]: prompt({ say: "one", output: "z.txt" }),
  });
  const git = (...args) => new Deno.Command("git", { args, cwd: project.root }).outputSync().stdout;
  git("init");
  await loadIgnore();
  const folders = foldersOf(project.root, { output: "output", cacheDir: ".vibec/cache" });
  for (const text of [...rules, rules.join("\r\n")]) {
    project.write({ ".gitignore": text });
    const listed = new TextDecoder().decode(git("ls-files", "-z", "--others", "--exclude-per-directory=.gitignore"));
    assert.deepEqual(matchProjectFiles(folders, "").sort(), listed.split("\0").filter(Boolean).sort(), text);
  }
});
