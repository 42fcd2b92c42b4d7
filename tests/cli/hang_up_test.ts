import assert from "node:assert/strict";
import { outcome } from "../packaging/machine.ts";
import { assertEndsOn, assertOutlivesHangUp } from "../packaging/route.ts";
import { prompt, scribe } from "../support/model.ts";
import { POSIX } from "../support/processes.ts";
import { cleanEnvironment, CLI, GRANTS, makeProject, REPO } from "../support/project.ts";

const vibec = (grants) => [Deno.execPath(), "run", "-q", `--config=${REPO}/deno.json`, "--no-prompt", ...grants, CLI];

const machine = {
  start: ([program, ...args], { env, ...options }) =>
    new Deno.Command(program, {
      args,
      ...options,
      clearEnv: true,
      env: { ...cleanEnvironment(), ...env },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn(),
};

Deno.test("SIGHUP ends a build in order", POSIX, () => assertEndsOn("SIGHUP", machine, vibec(GRANTS)));

Deno.test("under nohup, SIGHUP ends neither a call nor the tests", POSIX, async () => {
  await assertOutlivesHangUp(machine, ["nohup", ...vibec(GRANTS)]);
});

Deno.test("under nohup, SIGINT still ends a build", POSIX, async () => {
  await assertEndsOn("SIGINT", machine, ["nohup", ...vibec(GRANTS)]);
});

Deno.test("under nohup, SIGHUP does not end a build that may start no shell", POSIX, async () => {
  await using project = await makeProject({ "stacks/core/001_a.md": prompt({ say: "one", output: "a.txt" }) });
  project.provider.script = async (call) => {
    child.kill("SIGHUP");
    await new Promise((resolve) => setTimeout(resolve, 300));
    return scribe(call);
  };
  const command = ["nohup", ...vibec(GRANTS.filter((grant) => grant !== "--allow-run"))];
  const child = machine.start(command, { cwd: project.root, env: { VIBEC_API_URL: project.provider.url } });
  assert.equal((await outcome(child)).code, 0);
  assert.deepEqual(project.files(), { "a.txt": "one\n" });
});
