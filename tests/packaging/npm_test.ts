import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { prompt } from "../support/model.ts";
import { filesIn, makeProject, until } from "../support/project.ts";
import { installed, makeMachine, once, WINDOWS } from "./machine.ts";
import { assertBuilds, assertCarriesItsFiles, assertEndsOn, assertOutlivesHangUp } from "./route.ts";

const machine = makeMachine();
const ignore = !installed("npm");
const ONE_STAGE = { "stacks/core/001_first.md": prompt({ say: "hello", output: "a.txt" }) };

const tarball = once(async () => {
  const { stdout } = await machine.ok(["npm", "pack", "--silent", machine.checkout]);
  return machine.path(stdout.trim());
});

const gitUrl = once(async () => {
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], ["commit", "--no-verify", "-m", "vibec"]]) {
    await machine.ok([...git, ...args], { cwd: machine.checkout });
  }
  return `git+${pathToFileURL(machine.checkout)}`;
});

async function installGlobally(folder, args) {
  // Another prefix would hide the machine's own npmrc, which may name the registry.
  const npmrc = (await machine.ok(["npm", "config", "get", "globalconfig"])).stdout.trim();
  const prefix = machine.path(folder);
  await machine.ok(["npm", "install", "-g", "--prefix", prefix, "--globalconfig", npmrc, "--prefer-offline", ...args]);
  return join(prefix, WINDOWS ? "vibec" : "bin/vibec");
}

const launcher = once(async () => await installGlobally("from-tarball", ["--ignore-scripts", await tarball()]));

const NPX = ["npx", "-y", "--prefer-offline"];

Deno.test("npm install -g from a tarball needs no script, and a run writes nothing there", { ignore }, async () => {
  const vibec = [await launcher()];
  const times = () => filesIn(machine.path("from-tarball"), (path) => Deno.lstatSync(path).mtime.getTime());
  const before = times();
  await assertBuilds(machine, vibec);
  await assertCarriesItsFiles(machine, vibec);
  assert.deepEqual(times(), before);
});

Deno.test("npm install -g from a git URL gives a vibec that builds anywhere", { ignore }, async () => {
  const vibec = [await installGlobally("from-git", [await gitUrl()])];
  await assertBuilds(machine, vibec);
  await assertCarriesItsFiles(machine, vibec);
});

Deno.test("npm install -g --install-links from a checkout gives a vibec that builds anywhere", { ignore }, async () => {
  await assertBuilds(machine, [await installGlobally("from-folder", ["--install-links", machine.checkout])]);
});

Deno.test("npx runs vibec from a tarball", { ignore }, async () => {
  await assertBuilds(machine, [...NPX, `file:${await tarball()}`]);
});

Deno.test("npx runs vibec from a git URL", { ignore }, async () => {
  await assertBuilds(machine, [...NPX, await gitUrl()]);
});

Deno.test("with only Node, the example builds and passes its tests as init says", { ignore }, async () => {
  await using project = await makeProject();
  const options = { cwd: project.root, env: { VIBEC_API_URL: project.provider.url } };
  const { stdout } = await machine.ok([await launcher(), "init", "--example", "pong"], options);
  const [, next] = /^ +vibec (--offline.*?) {2}/m.exec(stdout);
  assert.match((await machine.ok([await launcher(), ...next.split(" ")], options)).stdout, /tests passed/);
  assert.ok(project.exists("output/current/index.html"));
  assert.equal(project.provider.calls.length, 0);
});

Deno.test("the launcher passes on arguments as they are, and the exit code", { ignore }, async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "package.json": "{ broken",
    "deno.json": "{ broken",
    "deno.lock": "{",
  });
  const options = { cwd: project.root, env: { VIBEC_API_URL: project.provider.url } };
  const odd = WINDOWS ? "a b" : "a \"b\" $HOME * 'c' é";
  const refused = await machine.run([await launcher(), "--jobs", odd], options);
  assert.ok(refused.stderr.includes(`not ${JSON.stringify(odd)}`), refused.stderr);
  assert.equal(refused.code, 2);
  assert.equal((await machine.run([await launcher(), "check"], options)).code, 1);
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"]) {
  Deno.test(`${signal} to the launcher ends the build`, { ignore: ignore || WINDOWS }, async () => {
    await assertEndsOn(signal, machine, [await launcher()]);
  });
}

const noNohup = ignore || Deno.build.os !== "linux";

Deno.test("under nohup, SIGHUP to the launcher ends nothing", { ignore: noNohup }, async () => {
  await assertOutlivesHangUp(machine, ["bash", "-c", 'nohup "$0"', await launcher()]);
  await assertOutlivesHangUp(machine, ["nohup", "sh", "-c", 'unset _; "$0"; exit', await launcher()]);
});

const noTerminal = ignore || WINDOWS || !installed("tmux");

Deno.test(
  "the launcher hands over the terminal, and Ctrl-C ends the build in order",
  { ignore: noTerminal },
  async () => {
    await using project = await makeProject(ONE_STAGE, [{ hang: true }]);
    const env = { VIBEC_API_URL: project.provider.url, NO_COLOR: "", SHELL: "/bin/sh" };
    const tmux = (...args) =>
      machine.ok(["tmux", "-f", "/dev/null", "-S", "tmux", ...args], { cwd: project.root, env });
    const screen = async () => (await tmux("capture-pane", "-e", "-p")).stdout;
    await tmux("new-session", "-d", `trap : INT; '${await launcher()}'; echo "exit code $?"; read _`);
    try {
      await until(() => project.provider.calls[0]);
      await tmux("send-keys", "C-c");
      await until(async () => (await screen()).includes("exit code"));
      assert.match(await screen(), /interrupted[^]*exit code 130/);
      assert.ok((await screen()).includes("\x1b["), "there is no colour, so vibec saw no terminal");
    } finally {
      await tmux("kill-server");
    }
  },
);

Deno.test("under nohup in a script, SIGHUP at a terminal ends nothing", { ignore: noTerminal }, async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "start.sh": `unset _; nohup '${await launcher()}' >log 2>&1 & echo $! >pid; wait $!; echo $? >code`,
    "vibec.json": { testCmd: 'kill -s HUP "$(cat pid)" && sleep 0.3' },
  });
  const options = { cwd: project.root, env: { VIBEC_API_URL: project.provider.url, SHELL: "/bin/sh" } };
  await machine.ok(["tmux", "-f", "/dev/null", "-S", "tmux", "new-session", "-d", "sh start.sh"], options);
  assert.equal(await until(() => project.exists("code") && project.read("code")), "0\n", project.read("log"));
  assert.match(project.read("log"), /tests passed/);
});

Deno.test("the launcher says how to get Deno if npm left it out", { ignore }, async () => {
  cpSync(machine.path("checkout", "bin"), machine.path("bare", "bin"), { recursive: true });
  const { code, stderr } = await machine.run(["node", machine.path("bare", "bin", "vibec.cjs"), "--version"]);
  assert.match(stderr, /^error: cannot start vibec: the package @deno\/\S+, .*\n.*--include=optional/);
  assert.equal(code, 2);
});
