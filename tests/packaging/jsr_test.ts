import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../src/base/version.ts";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";
import { makeMachine, once, WINDOWS } from "./machine.ts";
import { assertBuilds, assertCarriesItsFiles, assertEndsOn, assertOutlivesHangUp } from "./route.ts";

const machine = makeMachine();
const deno = Deno.execPath();

/** Serves `files`, by path, as JSR serves a package. `env` makes Deno use it in place of JSR. */
function startRegistry(files) {
  const checksum = (bytes) => `sha256-${createHash("sha256").update(bytes).digest("hex")}`;
  const manifest = Object.fromEntries(
    Object.entries(files).map(([path, bytes]) => [`/${path}`, { size: bytes.length, checksum: checksum(bytes) }]),
  );
  const { exports } = JSON.parse(Deno.readTextFileSync(machine.path("checkout", "deno.json")));
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const path = new URL(url).pathname.replace("/@vibec/cli/", "");
    if (path === "meta.json") return Response.json({ versions: { [VERSION]: {} } });
    if (path === `${VERSION}_meta.json`) return Response.json({ manifest, exports: { ".": exports } });
    const bytes = files[path.replace(`${VERSION}/`, "")];
    return new Response(bytes, { status: bytes ? 200 : 404 });
  });
  return { env: { JSR_URL: `http://127.0.0.1:${server.addr.port}/` }, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** The files that `deno publish` would upload. It fails on a type error and on a slow type. */
const publishable = once(async () => {
  await using empty = startRegistry({});
  const { stderr } = await machine.ok([deno, "publish", "--dry-run"], { cwd: machine.checkout, env: empty.env });
  const files = [...stderr.matchAll(/^\s+(file:\S+) \(/gm)].map(([, url]) => fileURLToPath(url));
  const name = (file) => relative(machine.checkout, file).replaceAll("\\", "/");
  return Object.fromEntries(files.map((file) => [name(file), Deno.readFileSync(file)]));
});

Deno.test("deno publish --dry-run passes, with the program and nothing of its development", async () => {
  const paths = Object.keys(await publishable());
  for (const path of ["mod.ts", "LICENSE", "vibec.schema.json"]) assert.ok(paths.includes(path), path);
  assert.deepEqual(paths.filter((path) => /^(tests|bench|output|stacks|src\/bootstrap)\//.test(path)), []);
});

Deno.test("deno doc --lint finds the public API documented", async () => {
  await machine.ok([deno, "doc", "--lint", "mod.ts"], { cwd: machine.checkout });
});

Deno.test("deno run -A jsr:@vibec/cli builds anywhere, with no further flag", async () => {
  await using registry = startRegistry(await publishable());
  const vibec = [deno, "run", "-A", "jsr:@vibec/cli"];
  await assertBuilds(machine, vibec, registry.env);
  await assertCarriesItsFiles(machine, vibec, registry.env);
});

Deno.test("deno install -g jsr:@vibec/cli gives a vibec that builds anywhere", async () => {
  await using registry = startRegistry(await publishable());
  await machine.ok([deno, "install", "-g", "-A", "--name", "vibec", "jsr:@vibec/cli"], { env: registry.env });
  const env = { ...registry.env, PATH: machine.pathWithDeno };
  await assertBuilds(machine, [machine.path("deno-root", "bin", "vibec")], env);
});

Deno.test("beside a package.json, jsr:@vibec/cli still ends on a signal", { ignore: WINDOWS }, async () => {
  await using registry = startRegistry(await publishable());
  await assertEndsOn("SIGTERM", machine, [deno, "run", "-A", "jsr:@vibec/cli"], registry.env);
});

Deno.test("beside a package.json, SIGHUP ends jsr:@vibec/cli unless under nohup", { ignore: WINDOWS }, async () => {
  await using registry = startRegistry(await publishable());
  await assertEndsOn("SIGHUP", machine, [deno, "run", "-A", "jsr:@vibec/cli"], registry.env);
  await assertOutlivesHangUp(machine, ["nohup", deno, "run", "-A", "jsr:@vibec/cli"], registry.env);
});

Deno.test("beside a package.json, jsr:@vibec/cli takes no permission that it was refused", async () => {
  await using registry = startRegistry(await publishable());
  await using project = await makeProject({ "package.json": {} });
  const options = { cwd: project.root, env: registry.env };
  const { code, stderr } = await machine.run([deno, "run", "-A", "--deny-write=.", "jsr:@vibec/cli", "init"], options);
  assert.match(stderr, /write/);
  assert.notEqual(code, 0);
  assert.ok(!project.exists("vibec.json"));
});

Deno.test("importing jsr:@vibec/cli runs nothing and needs no permission, and its build() runs plugins", async () => {
  await using registry = startRegistry(await publishable());
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ output: "a.txt" }),
    "stacks/core/plugins/a.js": 'export default () => "say: plugin";',
    "import.js": 'import * as vibec from "jsr:@vibec/cli"; console.log(typeof vibec.build);',
    "build.js": 'import { build } from "jsr:@vibec/cli"; await build({ pluginTimeout: 60_000 });',
  });
  const options = { cwd: project.root, env: { ...registry.env, VIBEC_API_URL: project.provider.url } };
  const { stdout, stderr } = await machine.ok([deno, "run", "--quiet", "import.js"], options);
  assert.equal(stdout + stderr, "function\n");
  assert.ok(!project.exists("output"));
  await machine.ok([deno, "run", "-A", "build.js"], options);
  assert.deepEqual(project.files(), { "a.txt": "plugin\n" });
});
