// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { mergeOptions } from "../../src/config/merge.ts";

const COUNT = { kind: "number", whole: true, min: 0 };
const PRICE = { kind: "number", whole: false, min: 0 };

const SPECS = [
  { key: "testCmd", flag: "--test-cmd", variable: "VIBEC_TEST_CMD", type: { kind: "text" }, help: "run the tests" },
  { key: "output", flag: "--output", variable: "VIBEC_OUTPUT", type: { kind: "text" }, default: "out", help: "write" },
  { key: "retries", flag: "--retries", variable: "VIBEC_RETRIES", type: COUNT, default: 3, help: "try again" },
  { key: "color", flag: "--color", variable: "VIBEC_COLOR", type: { kind: "switch" }, default: true, help: "colour" },
  { key: "format", flag: "--format", type: { kind: "choice", choices: ["auto", "whole", "edits"] }, help: "format" },
  { key: "ignore", flag: "--ignore", type: { kind: "list" }, help: "skip these files" },
  { key: "proxy", flag: "--proxy", variable: "VIBEC_PROXY", type: { kind: "url" }, secret: true, help: "a proxy" },
  { key: "force", flag: "--force", command: "build", type: { kind: "switch" }, help: "build everything" },
  {
    key: "prices",
    type: { kind: "map", values: { kind: "record", fields: { input: PRICE, output: PRICE }, required: true } },
    help: "what each model costs",
  },
];

const DEFAULTS = { output: "out", retries: 3, color: true };

function merge(sources, specs = SPECS) {
  return mergeOptions(specs, { flags: {}, environment: {}, dotenv: {}, file: {}, ...sources });
}

function assertMistake(sources, message, hint = "See vibec build --help.") {
  assert.throws(() => merge(sources), (error) => {
    assert.ok(error instanceof Error);
    assert.equal(error.message, message);
    assert.equal(error.hint, hint);
    assert.equal(error.exitCode, 2);
    return true;
  });
}

Deno.test("An option that nothing sets has a deep copy of its default, or is absent, and has no origin", () => {
  assert.deepEqual(merge({}), { values: { output: "out", retries: 3, color: true }, origins: {}, warnings: [] });

  const specs = [{ key: "extra", type: { kind: "map" }, default: { stop: ["end"] }, help: "more settings" }];
  const { values } = merge({}, specs);
  assert.deepEqual(values, { extra: { stop: ["end"] } });
  values.extra.stop.push("changed");
  assert.deepEqual(specs[0].default, { stop: ["end"] });
});

Deno.test("Flags beat the environment, which beats .env, which beats the file, and the origin names the winner", () => {
  const flags = { testCmd: "a" };
  const environment = { VIBEC_TEST_CMD: "b" };
  const dotenv = { VIBEC_TEST_CMD: "c" };
  const file = { testCmd: "d" };
  const cases = [
    [{ flags, environment, dotenv, file }, "a", "--test-cmd"],
    [{ environment, dotenv, file }, "b", "VIBEC_TEST_CMD"],
    [{ dotenv, file }, "c", "VIBEC_TEST_CMD in .env"],
    [{ file }, "d", "testCmd in vibec.json"],
  ];
  for (const [sources, value, origin] of cases) {
    assert.deepEqual(merge(sources), {
      values: { ...DEFAULTS, testCmd: value },
      origins: { testCmd: origin },
      warnings: [],
    });
  }
});

Deno.test("Each option is converted from its own source, and a passed option with no flag has its key as origin", () => {
  const merged = merge({
    flags: { force: "yes", prices: { gpt: { input: "0.5", output: 2 } } },
    environment: { VIBEC_RETRIES: " 12 ", VIBEC_FORMAT: "whole" },
    dotenv: { VIBEC_COLOR: "Off" },
    file: { format: "EDITS", ignore: "*.{js,ts}, docs" },
  });
  assert.deepEqual(merged.values, {
    output: "out",
    retries: 12,
    color: false,
    format: "edits",
    ignore: ["*.{js,ts}", "docs"],
    force: true,
    prices: { gpt: { input: 0.5, output: 2 } },
  });
  assert.deepEqual(merged.origins, {
    retries: "VIBEC_RETRIES",
    color: "VIBEC_COLOR in .env",
    format: "format in vibec.json",
    ignore: "ignore in vibec.json",
    force: "--force",
    prices: "prices",
  });
});

Deno.test("Undefined, null and empty variables set nothing", () => {
  const merged = merge({
    flags: { testCmd: undefined, retries: null },
    environment: { VIBEC_TEST_CMD: "", VIBEC_RETRIES: undefined, VIBEC_OUTPUT: "" },
    dotenv: { VIBEC_TEST_CMD: "", VIBEC_RETRIES: "5", VIBEC_COLOR: "" },
    file: { testCmd: "make test", output: null, format: null },
  });
  assert.deepEqual(merged, {
    values: { testCmd: "make test", output: "out", retries: 5, color: true },
    origins: { testCmd: "testCmd in vibec.json", retries: "VIBEC_RETRIES in .env" },
    warnings: [],
  });
});

Deno.test("False and 0 are values that beat weaker sources and defaults", () => {
  const passed = merge({ flags: { color: false, retries: 0 }, file: { color: true, retries: 9 } });
  assert.deepEqual(passed.values, { output: "out", retries: 0, color: false });
  assert.deepEqual(passed.origins, { retries: "--retries", color: "--color" });

  const filed = merge({ file: { color: false, retries: 0 } });
  assert.deepEqual(filed.values, { output: "out", retries: 0, color: false });
  assert.deepEqual(filed.origins, { retries: "retries in vibec.json", color: "color in vibec.json" });
});

Deno.test("Only the strongest source of an option is checked", () => {
  const merged = merge({
    flags: { retries: "1" },
    environment: { VIBEC_RETRIES: "many", VIBEC_OUTPUT: "dist" },
    dotenv: { VIBEC_RETRIES: "-1" },
    file: { retries: [], output: "" },
  });
  assert.deepEqual(merged, {
    values: { output: "dist", retries: 1, color: true },
    origins: { output: "VIBEC_OUTPUT", retries: "--retries" },
    warnings: [],
  });
});

Deno.test("The empty string leaves a text option with no default unset, whatever weaker sources say", () => {
  const unset = { values: DEFAULTS, origins: {}, warnings: [] };
  assert.deepEqual(
    merge({ flags: { testCmd: "" }, environment: { VIBEC_TEST_CMD: "a" }, file: { testCmd: "b" } }),
    unset,
  );
  assert.deepEqual(merge({ file: { testCmd: "" } }), unset);
});

Deno.test("The empty string is a mistake for a text option with a default", () => {
  assert.throws(() => merge({ flags: { output: "" }, file: { output: "dist" } }), {
    message: "--output must not be empty",
    exitCode: 2,
  });
  assert.throws(() => merge({ file: { output: "" } }), {
    message: "output in vibec.json must not be empty",
    exitCode: 2,
  });
});

Deno.test("A mistake names the origin, any path into the value, what is expected and what was found as JSON", () => {
  assertMistake({ flags: { retries: "many" } }, '--retries must be a whole number, 0 or more, not "many"');
  assertMistake({ flags: { retries: "" } }, '--retries must be a whole number, 0 or more, not ""');
  assertMistake({ environment: { VIBEC_COLOR: "maybe" } }, 'VIBEC_COLOR must be true or false, not "maybe"');
  assertMistake(
    { dotenv: { VIBEC_RETRIES: "-1" } },
    'VIBEC_RETRIES in .env must be a whole number, 0 or more, not "-1"',
  );
  assertMistake({ file: { testCmd: ["make", 1] } }, 'testCmd in vibec.json must be text, not ["make",1]');
  assertMistake(
    { file: { prices: { gpt: { input: "x", output: 1 } } } },
    '"gpt.input" of prices in vibec.json must be a number, 0 or more, not "x"',
  );
});

Deno.test("A mistake in a secret option does not show the value", () => {
  assertMistake(
    { environment: { VIBEC_PROXY: "hidden-value" } },
    "VIBEC_PROXY must be a URL that starts with http:// or https://",
  );
});

Deno.test("The hint gives the suggestion if there is one, and otherwise points to the help", () => {
  assertMistake(
    { flags: { format: "edit" } },
    '--format must be one of auto, whole, edits, not "edit"',
    "Did you mean edits?",
  );
  assertMistake(
    { flags: { format: "zzzzzzzz" } },
    '--format must be one of auto, whole, edits, not "zzzzzzzz"',
    "See vibec build --help.",
  );
});

Deno.test("Keys that the file cannot set are warnings in its order, and only keys it can set are suggested", () => {
  const merged = merge({
    file: { $schema: "./schema.json", zzzzzzzz: 1, testcmd: "make", retries: 2, force: true, forcee: true },
  });
  assert.deepEqual(merged, {
    values: { output: "out", retries: 2, color: true },
    origins: { retries: "retries in vibec.json" },
    warnings: [
      'unknown key "zzzzzzzz" in vibec.json',
      'unknown key "testcmd" in vibec.json; did you mean "testCmd"?',
      'unknown key "force" in vibec.json',
      'unknown key "forcee" in vibec.json',
    ],
  });
});
