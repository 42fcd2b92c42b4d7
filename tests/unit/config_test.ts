import assert from "node:assert/strict";
import { mergeOptions } from "../../src/config/merge.ts";
import { nearest } from "../../src/config/nearest.ts";
import { OPTIONS } from "../../src/config/options.ts";
import { readValue } from "../../src/config/values.ts";

const merge = (sources) => mergeOptions(OPTIONS, { flags: {}, environment: {}, dotenv: {}, file: {}, ...sources });

Deno.test("a flag beats the environment, which beats .env, which beats vibec.json", () => {
  const { values, origins } = merge({
    flags: { jobs: "1" },
    environment: { VIBEC_JOBS: "2", VIBEC_RETRIES: "2", VIBEC_START: "" },
    dotenv: { VIBEC_RETRIES: "3", VIBEC_START: "3" },
    file: { start: 4, end: 4, iterations: null },
  });
  assert.deepEqual([values.jobs, values.retries, values.start, values.end, values.iterations], [1, 2, 3, 4, 2]);
  assert.deepEqual(origins, {
    jobs: "--jobs",
    retries: "VIBEC_RETRIES",
    start: "VIBEC_START in .env",
    end: "end in vibec.json",
  });
});

Deno.test("a bad value names its source, and a secret one is not repeated", () => {
  assert.throws(() => merge({ file: { prices: { m: { input: "x", output: 1 } } } }), {
    message: '"m.input" of prices in vibec.json must be a number, 0 or more, not "x"',
    exitCode: 2,
  });
  assert.throws(() => merge({ file: { apiKey: 12345678 } }), { message: "apiKey in vibec.json must be text" });
});

Deno.test("an unknown key is a warning that suggests the nearest", () => {
  const { warnings } = merge({ file: { $schema: "x", test_cmd: "y" } });
  assert.deepEqual(warnings, ['unknown key "test_cmd" in vibec.json; did you mean "testCmd"?']);
});

Deno.test("only plain decimals are numbers, and a list keeps a glob's commas", () => {
  const whole = { kind: "number", whole: true, min: 0 };
  for (const raw of ["", " ", "1e3", "0x10", "1.5", "-1", "3 4", true, [], NaN]) {
    assert.equal(readValue(whole, raw).ok, false, String(raw));
  }
  assert.deepEqual(readValue({ kind: "list" }, "a, *.{js,ts},,a"), { ok: true, value: ["a", "*.{js,ts}"] });
});

Deno.test("a slip finds its name, and a word like none finds nothing", () => {
  const names = ["--stacks", "--start", "--api-model"];
  const found = ["--stakcs", "--stak", "--model", "--banana"].map((typed) => nearest(typed, names));
  assert.deepEqual(found, ["--stacks", "--stacks", "--api-model", undefined]);
});
