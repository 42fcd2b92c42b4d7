import assert from "node:assert/strict";
import { join } from "node:path";
import { Validator } from "npm:@cfworker/json-schema@4.1.8";
import { DERIVED } from "../../scripts/derive.ts";
import { mergeOptions } from "../../src/config/merge.ts";
import { OPTIONS } from "../../src/config/options.ts";
import { REPO } from "../support/project.ts";

const readJson = (path) => JSON.parse(Deno.readTextFileSync(join(REPO, path)));
const validator = new Validator(readJson("vibec.schema.json"), "7");
const schemaTakes = (file) => validator.validate(file).valid;

function buildTakes(file) {
  try {
    return mergeOptions(OPTIONS, { flags: {}, environment: {}, dotenv: {}, file }).warnings.length === 0;
  } catch (error) {
    if (error.exitCode !== 2) throw error;
    return false;
  }
}

Deno.test("package.json has the version of deno.json, and the schema follows the options table", () => {
  for (const [name, value] of Object.entries(DERIVED)) {
    assert.deepEqual(readJson(name), value, `${name} is out of date: run "deno task derive"`);
  }
});

Deno.test("the schema and a build agree on which keys and values vibec.json may hold", () => {
  const values = [
    ...[null, true, false, -1, 2, 3, 0.5, 2 ** 31, "", "a,b", "whole", "http://localhost:1/v1", "ftp://a", "http://"],
    ...[[], ["a"], [1], {}, { a: "b" }, { a: 1 }, { a: { input: 1, output: 0.5 } }, { a: { input: 1 } }],
    ...[{ a: { input: -1, output: 1 } }, { a: { read: ["b"], net: "c" } }, { a: { run: ["b"] } }],
  ];
  for (const key of [...OPTIONS.map(({ key }) => key), "testCommand"]) {
    for (const value of values) {
      const file = { [key]: value };
      assert.equal(schemaTakes(file), buildTakes(file), JSON.stringify(file));
    }
  }
  assert.ok(schemaTakes({ $schema: "./vibec.schema.json", iterations: 1, retries: 0 }));
  assert.ok(!schemaTakes({ iterations: 0 }));
});
