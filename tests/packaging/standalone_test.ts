import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { pluginProject, trying } from "../plugins/project.ts";
import { SECRET } from "../support/processes.ts";
import { CLI } from "../support/project.ts";
import { makeMachine, once, WINDOWS } from "./machine.ts";
import { assertBuilds, assertCarriesItsFiles } from "./route.ts";

const machine = makeMachine();
const deno = Deno.execPath();

/** An executable that is already built, as a release has before it uploads. */
const GIVEN = Deno.env.get("TEST_EXECUTABLE");

/** Where Deno keeps the runtime that `deno compile` downloads. The tests never download it. */
const RUNTIME = `dl/release/v${Deno.version.deno}/denort-${Deno.build.target}.zip`;
const info = new Deno.Command(deno, { args: ["info", "--json"] }).outputSync();
const { denoDir } = JSON.parse(new TextDecoder().decode(info.stdout));
const cached = existsSync(join(denoDir, RUNTIME));
const hasRuntime = cached || Deno.env.has("DENORT_BIN");

/** With Deno itself in place of the runtime, everything is checked and embedded, but the result does not run. */
const executable = once(async () => {
  if (GIVEN) return resolve(GIVEN);
  if (cached) cpSync(join(denoDir, RUNTIME), join(machine.variables.DENO_DIR, RUNTIME));
  await machine.ok([deno, "task", "compile"], { cwd: machine.checkout, env: hasRuntime ? {} : { DENORT_BIN: deno } });
  return join(machine.checkout, "dist", WINDOWS ? "vibec.exe" : "vibec");
});

/** The files and the npm packages that cli.ts can come to load. */
async function everythingLoaded() {
  const { stdout } = await machine.ok([deno, "info", "--json", "cli.ts"], { cwd: machine.checkout });
  const { roots, modules } = JSON.parse(stdout);
  const reached = new Set(roots);
  for (const specifier of reached) {
    const module = modules.find((module) => module.specifier === specifier);
    assert.equal(module?.error, undefined);
    for (const { code } of module?.dependencies ?? []) if (code) reached.add(code.specifier);
  }
  return {
    files: [...reached].filter((url) => url.startsWith("file:")).map((url) => fileURLToPath(url)),
    packages: [...reached].flatMap((url) => /^npm:\/?(.[^@]*)@/.exec(url)?.[1] ?? []),
  };
}

Deno.test("deno task compile embeds every module and package, and what the plugin host needs", async () => {
  const bytes = readFileSync(await executable());
  // Searching from the end is quick, because the embedded files follow the runtime.
  const holds = (text) => bytes.lastIndexOf(text) >= 0;
  const { files, packages } = await everythingLoaded();
  assert.ok(files.some((file) => file.endsWith("plugin_worker.ts")) && packages.includes("openai"));
  assert.deepEqual(files.filter((file) => !holds(readFileSync(file))), []);
  assert.deepEqual(packages.filter((name) => !holds(`"name": "${name}"`)), []);
  assert.ok(!holds('"name": "playwright-core"'), "a package that only the tests use is embedded");
  assert.ok(holds('"features":["worker-options"]'), "workers cannot be given permissions");

  // A file that is found by its path would be missing from the executable, and from JSR.
  const findsFiles = (file) => /import\.meta\.(url|dirname|filename|resolve)/.test(readFileSync(file, "utf8"));
  assert.deepEqual(files.filter((file) => file.startsWith(join(machine.checkout, "src"))).filter(findsFiles), []);
});

/** `command` starts vibec with all permissions. */
async function assertConfinesPlugins(command) {
  const files = { "notes.txt": "notes", ".env": SECRET, "../outside.json": JSON.stringify(SECRET) };
  await using project = pluginProject(files, { executable: command });
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response("reached"));
  const denied = [
    'Deno.readTextFileSync(".env")',
    'Deno.readTextFileSync("../outside.json")',
    'Deno.writeTextFileSync("notes.txt", "changed")',
    `fetch("http://127.0.0.1:${server.addr.port}/")`,
    'Deno.env.get("DENO_DIR").length',
    `new Deno.Command(${JSON.stringify(deno)}, { args: ["--version"] }).outputSync().code`,
    'Deno.dlopen("./library", {})',
    "Deno.hostname()",
  ];
  const [notes, ...results] = JSON.parse(
    await project.text("a.js", trying(['Deno.readTextFile("notes.txt")', ...denied])),
  );
  assert.equal(notes, "notes");
  // A variable reads as unset.
  assert.deepEqual(results, denied.map((attempt) => attempt.startsWith("Deno.env") ? "TypeError" : "NotCapable"));

  // An executable has a module loader of its own, so imports are checked apart from reads.
  const importing = 'import text from "../../../../outside.json" with { type: "json" }; export default () => text;';
  assert.match(await project.problem("b.js", importing), /^was denied read access to .*outside.json/);
}

Deno.test("the hidden subcommand confines plugins although it starts with all permissions", async () => {
  await assertConfinesPlugins([deno, "run", "-A", "--unstable-worker-options", "--no-config", "--no-npm", "-q", CLI]);
});

const ignore = !GIVEN && !hasRuntime;

Deno.test("the real executable confines plugins (needs the runtime of deno compile)", { ignore }, async () => {
  await assertConfinesPlugins([await executable()]);
});

Deno.test("the real executable builds with no Deno (needs the runtime of deno compile)", { ignore }, async () => {
  const vibec = [await executable()];
  const env = { DENO_DIR: machine.path("empty") };
  await assertBuilds(machine, vibec, env);
  await assertCarriesItsFiles(machine, vibec, env);
});
