import assert from "node:assert/strict";
import { plainText } from "../../src/base/terminal_text.ts";
import { ONE_STAGE } from "../config/fixture.ts";
import { cleanEnvironment, CLI, makeProject, until } from "../support/project.ts";
import { NO_PTY } from "../support/terminal.ts";

const TERMINAL = { ignore: NO_PTY };

/** Runs vibec in a terminal, and types `answer` at each of Deno's questions. */
async function inTerminal(project, { deno = "", env = {}, answer = "n\n" }) {
  const child = new Deno.Command("script", {
    args: ["-qec", `exec "${Deno.execPath()}" run --no-config ${deno} "${CLI}"`, "/dev/null"],
    cwd: project.root,
    clearEnv: true,
    env: {
      ...cleanEnvironment(),
      DENO_NO_UPDATE_CHECK: "1",
      SHELL: "/bin/sh",
      VIBEC_API_URL: project.provider.url,
      ...env,
    },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const keys = child.stdin.getWriter();
  let output = "";
  let ended = false;
  const reading = (async () => {
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) output += text;
  })().finally(() => ended = true);
  // Deno throws away what is typed too soon after a question, so the answer is repeated until it is taken.
  const typing = setInterval(() => {
    const waiting = /Allow\?[^\n]*>[yn\s]*$/.test(plainText(output));
    if (waiting) keys.write(new TextEncoder().encode(answer)).catch(() => {});
  }, 250);
  try {
    await until(() => ended, "vibec to end");
  } finally {
    clearInterval(typing);
    if (!ended) child.kill("SIGKILL");
    await Promise.allSettled([reading, child.status, keys.close()]);
  }
  const questions = [...plainText(output).matchAll(/Deno requests (\w+) access/g)].map((match) => match[1]);
  return { code: (await child.status).code, questions, screen: output };
}

Deno.test("with no grant, Deno asks one question for each thing, and the build then runs", TERMINAL, async () => {
  await using project = await makeProject(ONE_STAGE);
  const { code, questions, screen } = await inTerminal(project, { answer: "y\n" });
  assert.equal(code, 0, screen);
  assert.deepEqual(questions, ["env", "read", "write", "write", "net"]);
  assert.deepEqual(project.files(), { "a.txt": "one\n" });
});

Deno.test("Ctrl-C ends vibec at a question, and a refusal names the flag", TERMINAL, async () => {
  await using project = await makeProject(ONE_STAGE);
  const deno = "-R -W -E";
  const stopped = await inTerminal(project, { deno, answer: "\x03" });
  assert.deepEqual([stopped.code, stopped.questions], [130, ["net"]]);
  const refused = await inTerminal(project, { deno, answer: "n\n" });
  assert.deepEqual([refused.code, refused.questions], [2, ["net"]]);
  assert.ok(refused.screen.includes(`Add --allow-net=${project.provider.host}`), refused.screen);
});

Deno.test("Deno asks nothing about what vibec has given up, whatever it was started with", TERMINAL, async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": "---\niterations: 1\n---\nsay: one\n## Output: a.txt\n",
    "vibec.json": "{ /* comment */ }",
    ".env": "VIBEC_JOBS=1\n",
  });
  const least = `-R=. -W=output,.vibec --allow-env='VIBEC_*' --allow-net=${project.provider.host}`;
  for (const deno of ["-A", least]) {
    const { code, questions, screen } = await inTerminal(project, { deno });
    assert.deepEqual([code, questions], [0, []], screen);
    project.write({ "stacks/core/001_first.md": "say: two\n## Output: a.txt\n" });
  }
  assert.equal(project.provider.calls.length, 2);
});

Deno.test("a terminal gets colour, unless NO_COLOR is set", TERMINAL, async () => {
  await using project = await makeProject(ONE_STAGE);
  const coloured = async (env) =>
    (await inTerminal(project, { deno: "-R -W -E --allow-net=127.0.0.1", env })).screen.includes("\x1b[32mbuilt");
  assert.equal(await coloured({}), true);
  assert.equal(await coloured({ NO_COLOR: "1", VIBEC_FORCE: "1" }), false);
  assert.equal(project.provider.calls.length, 2);
});
