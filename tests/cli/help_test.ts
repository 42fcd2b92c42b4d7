import assert from "node:assert/strict";
import { parseArguments } from "../../src/cli/args.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { commandHelp } from "../../src/cli/help.ts";
import { OPTIONS } from "../../src/config/options.ts";
import { makeProject } from "../support/project.ts";

function assertFits(text, rows) {
  const lines = text.trimEnd().split("\n");
  assert.ok(lines.length <= rows, `${lines.length} lines:\n${text}`);
  for (const line of lines) assert.ok(line.length <= 80, `${line.length} columns: ${line}`);
}

Deno.test("--help fits 80 by 24 and names every command, whatever the configuration holds", async () => {
  await using project = await makeProject({ "vibec.json": { jobs: "many" } });
  const { stdout, stderr } = await project.ok(["--help"]);
  assertFits(stdout, 24);
  assert.equal(stderr, "");
  for (const { name } of COMMANDS) assert.match(stdout, new RegExp(`^ +${name} `, "m"));
  assert.match(stdout, /^Examples:\n +vibec /m);
});

Deno.test("asking for a command's help does not run it", async () => {
  await using project = await makeProject();
  const { stdout } = await project.ok(["init", "--help"]);
  assert.match(stdout, /^Usage: vibec init [^]*--example NAME/);
  assert.equal((await project.ok(["help", "init"])).stdout, stdout);
  assert.deepEqual(project.files("."), {});
});

Deno.test("each command's help fits a screen and lists its own flags; build's lists all the others", () => {
  for (const command of COMMANDS) {
    const text = commandHelp(command, OPTIONS);
    assertFits(text, command.name === "build" ? Infinity : 24);
    const own = OPTIONS.filter((spec) => spec.flag && (spec.command ?? "build") === command.name);
    for (const { flag } of own) assert.match(text, new RegExp(`^ +${flag}\\b`, "m"));
  }
});

Deno.test("each command has examples, and they are valid uses of it", () => {
  for (const { name, examples } of COMMANDS) {
    assert.notEqual(examples.length, 0);
    for (const [line] of examples) {
      const [program, ...args] = line.match(/"[^"]*"|\S+/g);
      const { command = "build" } = parseArguments(args, { options: OPTIONS, commands: COMMANDS });
      assert.deepEqual([program, command], ["vibec", name]);
    }
  }
});
