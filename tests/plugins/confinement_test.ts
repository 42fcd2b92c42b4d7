import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { POSIX, SECRET, writeFiles } from "../support/processes.ts";
import { pluginProject, returning, testBothHosts, trying } from "./project.ts";

const FILES = {
  "notes.md": "notes",
  "docs/a, b.md": "docs",
  "app/main.js": "main",
  "app/.env.local": SECRET,
  ".env": SECRET,
  ".git/HEAD": "head",
  ".git/config": "config",
  ".vibec/log": "log",
  "vibec.json": JSON.stringify({ apiKey: SECRET }),
  "../outside/data.txt": "data",
  "../outside/.env": SECRET,
};
const hiddenFiles = ["vibec.json"];
const DENIED = "NotCapable";

type Project = ReturnType<typeof pluginProject>;

async function assertGives(project: Project, expected: Record<string, unknown>, plugin = "a.js"): Promise<void> {
  const expressions = Object.keys(expected);
  const values = JSON.parse(await project.text(plugin, trying(expressions)));
  assert.deepEqual(Object.fromEntries(expressions.map((each, index) => [each, values[index]])), expected);
}

function assertReads(project: Project, expected: Record<string, string>, plugin?: string): Promise<void> {
  const reads = Object.entries(expected).map((
    [path, text],
  ) => [`fs.readFileSync(${JSON.stringify(path)}, "utf8")`, text]);
  return assertGives(project, Object.fromEntries(reads), plugin);
}

testBothHosts("a plugin reads the project, but nothing private and nothing outside", async (host) => {
  await using project = pluginProject(FILES, { ...host, hiddenFiles });
  await assertReads(project, {
    "notes.md": "notes",
    "docs/a, b.md": "docs",
    "app/main.js": "main",
    "absent.md": "ENOENT",
    "absent/deeper.md": "ENOENT",
    ".env": DENIED,
    "docs/../.env": DENIED,
    "app/.env.local": DENIED,
    ".git/HEAD": DENIED,
    ".vibec/log": DENIED,
    "vibec.json": DENIED,
    "../outside/data.txt": DENIED,
  });
  const importing = 'import key from "../../../vibec.json" with { type: "json" }; export default () => key;';
  assert.match(await project.problem("b.js", importing), /^was denied read access to vibec.json\n.*no grant/);

  writeFiles(project.root, { "docs/.env": SECRET });
  await assertReads(project, { "docs/.env": DENIED, "docs/a, b.md": "docs" });
});

testBothHosts("a plugin can walk the project without meeting what it may not read", async (host) => {
  await using project = pluginProject(FILES, { ...host, hiddenFiles });
  const top = ["app", "docs", "notes.md", "output", "stacks"];
  await assertGives(project, {
    'fs.readdirSync(".")': top,
    "fs.promises.readdir(process.cwd())": top,
    'require("util").promisify(fs.readdir)("app")': ["main.js"],
    '(await import("node:fs")).readdirSync("app")': ["main.js"],
    '(await import("node:fs/promises")).readdir("app")': ["main.js"],
    '[...Deno.readDirSync("app")].map((entry) => entry.name)': ["main.js"],
    '(await Array.fromAsync(Deno.readDir("app"))).map((entry) => entry.name)': ["main.js"],
    'fs.readdirSync(".", { recursive: true, withFileTypes: true }).filter((e) => e.isFile()).map((e) => e.name)': [
      "notes.md",
      "main.js",
      "a, b.md",
      "a.js",
    ],
    'fs.statSync("app").isDirectory()': true,
    '["app", "notes.md", "absent", ".env"].map((path) => fs.existsSync(path))': [true, true, false, false],
  });
});

testBothHosts("links are followed only to what the plugin may read anyway", async (host) => {
  await using project = pluginProject({ ...FILES, "config/secrets": SECRET }, { ...host, hiddenFiles });
  const links = {
    "to-notes": "notes.md",
    "to-docs": "docs",
    "to-env": ".env",
    "to-link": "to-env",
    "to-config": "vibec.json",
    "to-git": ".git",
    "to-app": "app",
    "to-self": ".",
    "to-outside": "../outside",
    "to-nowhere": "../absent",
    "loop": "loop",
    ".env.linked": "config/secrets",
  };
  for (const [link, target] of Object.entries(links)) Deno.symlinkSync(target, join(project.root, link));
  await assertReads(project, {
    "notes.md": "notes",
    "app/main.js": "main",
    "to-notes": "notes",
    "to-docs/a, b.md": "docs",
    "to-env": DENIED,
    "to-link": DENIED,
    "to-config": DENIED,
    "to-git/HEAD": DENIED,
    "to-app/.env.local": DENIED,
    "to-self/.env": DENIED,
    "to-outside/data.txt": DENIED,
    "to-nowhere": DENIED,
    "config/secrets": DENIED,
  });
}, POSIX);

testBothHosts("a plugin cannot write, start anything, load a library or see the environment", async (host) => {
  await using project = pluginProject({}, host);
  await assertGives(project, {
    'fs.writeFileSync("new.txt", "")': DENIED,
    'fs.writeFileSync(context.workingDir + "/new.txt", "")': DENIED,
    "new Deno.Command(Deno.execPath(), { args: ['--version'] }).outputSync()": DENIED,
    'Deno.dlopen("./absent.so", {})': DENIED,
    "Deno.hostname()": DENIED,
    'new Worker("data:text/javascript,", { type: "module" })': "Error",
    'new (require("worker_threads").Worker)("", { eval: true })': "Error",
    "[process.env, Deno.env.toObject()]": [{}, {}],
    'require("path").matchesGlob("a.js", "*.js")': true,
  });
  const problem = await project.problem("b.js", returning('require("child_process").execFileSync("git").length'));
  assert.match(problem, /^was denied run access.*\nNo grant allows this/);
});

testBothHosts("the line that a denial gives is the grant that allows it, for that plugin alone", async (host) => {
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response("served"));
  const permissions = {};
  await using project = pluginProject(FILES, { ...host, permissions });
  const cases = [
    ['fs.readFileSync("../outside/data.txt", "utf8")', "data"],
    ['fs.readFileSync(".git/HEAD", "utf8")', "head"],
    ['fs.writeFileSync("cache.txt", "written")', ""],
    [`(await fetch("http://127.0.0.1:${server.addr.port}/")).text()`, "served"],
  ];
  for (const [expression, expected] of cases) {
    const problem = await project.problem("a.js", returning(expression));
    assert.match(problem, /^was denied (read|write|network) access to \S+\nTo allow it, add to vibec.json: /);
    Object.assign(permissions, JSON.parse(`{${problem.split("vibec.json: ")[1]}}`).pluginPermissions);
    assert.equal(await project.text("a.js", returning(expression)), expected);
    assert.match(await project.problem("b.js", returning(expression)), /^was denied/);
  }
  assert.equal(Deno.readTextFileSync(join(project.root, "cache.txt")), "written");
});

testBothHosts("no grant reaches a file that may hold the key", async (host) => {
  const read = ["..", ".env", "vibec.json", "to-env", "to-outside", "/", "/proc/self"];
  const permissions = { "./stacks/core/plugins/a.js": { read, write: ["."] } };
  await using project = pluginProject(FILES, { ...host, hiddenFiles, permissions });
  Deno.symlinkSync(".env", join(project.root, "to-env"));
  Deno.symlinkSync("../outside", join(project.root, "to-outside"));
  await assertReads(project, {
    "../outside/data.txt": "data",
    "to-outside/data.txt": "data",
    "../outside/.env": DENIED,
    "to-outside/.env": DENIED,
    ".env": DENIED,
    "to-env": DENIED,
    "vibec.json": DENIED,
    "/proc/self/environ": DENIED,
  });
  await assertGives(project, {
    'fs.writeFileSync("docs/new.md", "")': null,
    'fs.writeFileSync(".env", "")': DENIED,
    'fs.renameSync(".env", "docs/moved")': DENIED,
    'fs.renameSync("app", "docs/moved")': DENIED,
    'fs.linkSync(".env", "docs/moved")': DENIED,
    'fs.symlinkSync("../.env", "docs/moved")': DENIED,
  });
  assert.ok(!existsSync(join(project.root, "docs/moved")));
  assert.deepEqual(
    project.log.map((line) => /^warning: pluginPermissions cannot grant read "(.*)" to/.exec(line)?.[1]),
    [".env", "vibec.json", "to-env", "/", "/proc/self"],
  );
}, POSIX);

Deno.test("a project with a comma in a hidden path is still confined", async () => {
  await using project = pluginProject({ ...FILES, "odd, name/.env": SECRET, "odd, name/a.md": "a" });
  await assertReads(project, { "odd, name/a.md": "a", "odd, name/.env": DENIED, "../outside/data.txt": DENIED });
});

Deno.test("a project with more to hide than fits on a command line is still confined", async () => {
  const many = Array.from({ length: 500 }, (_, n) => [`many/.env.${"x".repeat(200)}${n}`, SECRET]);
  await using project = pluginProject({ ...FILES, ...Object.fromEntries(many) });
  await assertReads(project, { "notes.md": "notes", [many[0][0]]: DENIED, "../outside/data.txt": DENIED });
});
