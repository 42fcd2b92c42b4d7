import assert from "node:assert/strict";
import { parseArguments } from "../../src/cli/args.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { commandHelp, overview } from "../../src/cli/help.ts";
import { createLog } from "../../src/cli/log.ts";
import { stageLine, summaryLine } from "../../src/cli/result_lines.ts";
import { OPTIONS } from "../../src/config/options.ts";
import { resultOf } from "../../src/engine/plan/results.ts";

const parse = (...args) => parseArguments(args, { options: OPTIONS, commands: COMMANDS });
const paint = (style, text) => `<${style}>${text}</>`;

Deno.test("a failure is logged with its place, its line and its hint, and without control characters", () => {
  const written = [];
  const { notify, failure } = createLog({ write: (text) => written.push(text), paint, debug: false });
  notify("debug", "hidden");
  failure({ message: "bad \x1b[2Jthing", hint: "Fix it.", location: { file: "a.md", line: 7, source: "## x" } });
  assert.deepEqual(written, ["<red>error:</> bad thing\n  a.md:7\n  7 | ## x\n  Fix it.\n"]);
});

Deno.test("flags take a value after = or a space, around the command and its operand", () => {
  assert.deepEqual(parse("--test-cmd=A=1 x", "blame", "--retries", "-1", "--force", "--rebase=false", "--", "--a"), {
    command: "blame",
    operand: "--a",
    flags: { testCmd: "A=1 x", retries: "-1", force: "true", rebase: "false" },
    help: false,
    version: false,
  });
});

Deno.test("a mistyped flag is answered with the nearest, and its value is not repeated", () => {
  const expected = { message: "unknown flag --apikey", hint: "Did you mean --api-key?", exitCode: 2 };
  assert.throws(() => parse("--apikey=secret"), expected);
  assert.throws(() => parse("--stacks", "--force"), { message: "--stacks needs a value" });
  assert.throws(() => parse("status", "--out=x"), { message: "--out belongs to vibec report" });
});

Deno.test("the overview fits a screen and names the common flags, and each command's help explains its own", () => {
  const text = overview(COMMANDS, OPTIONS);
  assert.ok(text.trimEnd().split("\n").length <= 24, text);
  const common = COMMANDS.slice(1).flatMap(({ options }) => options);
  for (const { key, flag, command } of OPTIONS) {
    assert.equal(text.split(/\s/).includes(flag), !command && common.includes(key), key);
  }
  for (const command of COMMANDS) {
    const help = commandHelp(command, OPTIONS);
    for (const key of command.options) assert.ok(help.includes(OPTIONS.find((spec) => spec.key === key).help), key);
  }
});

Deno.test("a stage's line and the summary say what was done and what it cost", () => {
  const usage = { inputTokens: 900, outputTokens: 80, cost: 0.011 };
  const changes = { files: 2, added: 14, removed: 3 };
  const built = {
    ...resultOf("core/2", "built", ["prompt changed"]),
    changes,
    tested: true,
    calls: 1,
    usage,
    ms: 6100,
  };
  assert.equal(
    stageLine(built, { width: 8, paint }),
    "  core/2     <green>built</>     prompt changed · 2 files, +14 −3 · tests passed · 6.1 s · 900 tokens in, 80 out · $0.011",
  );
  assert.equal(
    summaryLine({ stages: [resultOf("core/1", "fresh"), built], calls: 1, usage, current: "output/current" }),
    "2 stages: 1 built, 1 fresh · 1 call · 900 tokens in, 80 out · $0.011 · output/current",
  );
});
