import assert from "node:assert/strict";
import { join } from "node:path";
import type { ModelRequest } from "../../src/contracts/model.ts";
import { createCommandModel } from "../../src/provider/command.ts";
import { pidIn, POSIX, tempFolder, untilEnded, WITHHELD } from "../support/processes.ts";

const OPENING: ModelRequest["messages"] = [{ role: "system", content: "Rules." }, { role: "user", content: "Pong é." }];

function ask(root: string, command: string, request: Partial<ModelRequest> = {}, withheld = WITHHELD) {
  return createCommandModel({ command, root, withheld, notify() {} })({
    stage: "core/001_a",
    model: "small",
    messages: OPENING,
    signal: new AbortController().signal,
    onText() {},
    ...request,
  });
}

Deno.test("the command reads the instructions and the request, and what it prints is the reply", POSIX, async () => {
  using folder = tempFolder();
  assert.deepEqual(await ask(folder.path, "cat; echo noise >&2"), { text: "Rules.\n\nPong é." });
});

Deno.test("later turns of a conversation have headings", POSIX, async () => {
  using folder = tempFolder();
  const messages = OPENING.concat({ role: "assistant", content: "Half." }, { role: "user", content: "Go on." });
  assert.equal(
    (await ask(folder.path, "cat", { messages })).text,
    "Rules.\n\nPong é.\n\n=== Your earlier reply ===\n\nHalf.\n\n=== The user's next message ===\n\nGo on.",
  );
});

Deno.test(
  "the command runs in the project, knows the stage and the model, and lacks what is withheld",
  POSIX,
  async () => {
    using folder = tempFolder();
    const command = 'echo "$(pwd) $VIBEC_STAGE $VIBEC_API_MODEL ${HOME-unset}"';
    const { text } = await ask(folder.path, command, {}, { names: ["HOME"], values: [] });
    assert.equal(text, `${folder.path} core/001_a small unset\n`);
  },
);

Deno.test("the reply is streamed while the command runs, in whole characters", POSIX, async () => {
  using folder = tempFolder();
  const pieces: string[] = [];
  const command = "printf 'a\\303'; until [ -e seen ]; do sleep 0.02; done; printf '\\251'";
  await ask(folder.path, command, {
    onText(_kind, text) {
      pieces.push(text);
      Deno.writeTextFileSync(join(folder.path, "seen"), "");
    },
  });
  assert.deepEqual(pieces, ["a", "é"]);
});

Deno.test(
  "a large request reaches a command that echoes it, and does not hold up one that ignores it",
  POSIX,
  async () => {
    using folder = tempFolder();
    const content = "x".repeat(2_000_000);
    const messages = [{ role: "user" as const, content }];
    assert.equal((await ask(folder.path, "cat", { messages })).text.length, content.length);
    assert.equal((await ask(folder.path, "echo done", { messages })).text, "done\n");
  },
);

Deno.test("a command that fails is an error with the end of what it said", POSIX, async () => {
  using folder = tempFolder();
  await assert.rejects(ask(folder.path, "yes | head -n 9000 >&2; echo not logged in >&2; exit 4"), {
    name: "VibecError",
    exitCode: 1,
    message: /^--api-command failed with exit code 4:\n[^]{0,2100}not logged in$/,
  });
  await assert.rejects(ask(folder.path, "no-such-tool -p"), { exitCode: 2, message: /"no-such-tool" was not found/ });
});

Deno.test("an endless reply is refused by the limit's name", POSIX, async () => {
  using folder = tempFolder();
  await assert.rejects(ask(folder.path, "yes"), /over the limit of 16 MiB/);
});

Deno.test("an abort ends the command and what it started", POSIX, async () => {
  using folder = tempFolder();
  const abort = new AbortController();
  const asking = ask(folder.path, "sleep 600 & echo $! > pid; wait", { signal: abort.signal });
  const pid = await pidIn(join(folder.path, "pid"));
  abort.abort(new Error("interrupted"));
  await assert.rejects(asking, /interrupted/);
  await untilEnded(pid);
});
