// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { readValue } from "../../src/config/values.ts";

function accepts(type, raw, value) {
  assert.deepEqual(readValue(type, raw), { ok: true, value });
}

function refuses(type, raw, expected, more = {}) {
  assert.deepEqual(readValue(type, raw), { ok: false, expected, path: [], found: raw, ...more });
}

const AMOUNT = { kind: "number", whole: false, min: 0 };
const PRICE = { kind: "record", fields: { input: AMOUNT, output: AMOUNT }, required: true };

Deno.test("a switch is a boolean, 1 or 0, or one of the words in any letter case", () => {
  const type = { kind: "switch" };
  for (const raw of [true, 1, "true", " YES ", "On", "1"]) accepts(type, raw, true);
  for (const raw of [false, 0, "False", " no ", "OFF", "0"]) accepts(type, raw, false);
  for (const raw of ["banana", "", 2, null, ["true"], {}]) refuses(type, raw, "true or false");
});

Deno.test("a switch with details also takes an object, which is read as that type", () => {
  const type = { kind: "switch", details: PRICE };
  accepts(type, true, true);
  accepts(type, " Off ", false);
  accepts(type, { input: "3", output: 15 }, { input: 3, output: 15 });
  refuses(type, { input: 3, outpt: 15 }, "an object with the keys input, output", { suggestion: "output" });
  refuses(type, { input: 3, output: "free" }, "a number, 0 or more", { path: ["output"], found: "free" });
  for (const raw of ["banana", "", 2, null, ["true"]]) refuses(type, raw, "true, false or an object");
});

Deno.test("text is a string, exactly as it is", () => {
  const type = { kind: "text" };
  accepts(type, "  Deno test ", "  Deno test ");
  accepts(type, "", "");
  for (const raw of [12, true, null, ["a"], {}]) refuses(type, raw, "text");
});

Deno.test("a URL starts with http:// or https://, parses, and is only trimmed", () => {
  const type = { kind: "url" };
  accepts(type, " https://example.com/v1 ", "https://example.com/v1");
  accepts(type, "HTTP://Example.com", "HTTP://Example.com");
  for (const raw of ["example.com", "ftp://example.com", "http://", "", 80, null]) {
    refuses(type, raw, "a URL that starts with http:// or https://");
  }
});

Deno.test("a list given as a string is split at the commas outside braces", () => {
  const type = { kind: "list" };
  accepts(type, " core, tests,,core ", ["core", "tests"]);
  accepts(type, "*.{js,ts},docs", ["*.{js,ts}", "docs"]);
  accepts(type, "", []);
});

Deno.test("a list given as an array holds only strings, without empty and repeated ones", () => {
  const type = { kind: "list" };
  accepts(type, [" core ", "", "tests", "core"], ["core", "tests"]);
  for (const raw of [["core", 1], 3, null, {}]) refuses(type, raw, "a list of names");
});

Deno.test("a choice is trimmed and lowered, and a slip gets a suggestion", () => {
  const type = { kind: "choice", choices: ["auto", "whole", "edits"] };
  accepts(type, " Whole ", "whole");
  refuses(type, "edts", "one of auto, whole, edits", { suggestion: "edits" });
  for (const raw of ["banana", 1, null]) refuses(type, raw, "one of auto, whole, edits");
});

Deno.test("a number is finite, or is written as a plain decimal", () => {
  accepts(AMOUNT, 1.5, 1.5);
  accepts(AMOUNT, " 12 ", 12);
  accepts(AMOUNT, "0.5", 0.5);
  accepts(AMOUNT, ".5", 0.5);
  accepts({ kind: "number", whole: false, min: -5 }, "-1", -1);
  for (const raw of ["", "1e3", "0x10", "12px", Infinity, NaN, true, null, [1]]) {
    refuses(AMOUNT, raw, "a number, 0 or more");
  }
});

Deno.test("a number lies in its range, ends included, and is a safe integer if it must be whole", () => {
  const ranged = { kind: "number", whole: false, min: 0, max: 2 };
  accepts(ranged, 0, 0);
  accepts(ranged, "2", 2);
  for (const raw of [-0.1, "2.1"]) refuses(ranged, raw, "a number from 0 to 2");

  const whole = { kind: "number", whole: true, min: 1 };
  accepts(whole, "1", 1);
  for (const raw of [0, 1.5, "2.5", 9007199254740992]) refuses(whole, raw, "a whole number, 1 or more");
});

Deno.test("a map is an object, whose values are converted into a new one", () => {
  accepts({ kind: "map" }, { a: "1", b: [null] }, { a: "1", b: [null] });
  for (const raw of [[], null, "text", 1]) refuses({ kind: "map" }, raw, "an object");

  const given = { a: "1", b: 2 };
  accepts({ kind: "map", values: AMOUNT }, given, { a: 1, b: 2 });
  assert.deepEqual(given, { a: "1", b: 2 });
});

Deno.test("a record with required fields has all of them and no others", () => {
  accepts(PRICE, { input: "3", output: 15 }, { input: 3, output: 15 });
  refuses(PRICE, { input: 3 }, "an object with the keys input, output");
  refuses(PRICE, { input: 3, outpt: 15 }, "an object with the keys input, output", { suggestion: "output" });
  for (const raw of [[], null, "text"]) refuses(PRICE, raw, "an object");
});

Deno.test("a record with optional fields may lack some, and its first unknown key gets the suggestion", () => {
  const type = { kind: "record", fields: { read: { kind: "list" }, write: { kind: "list" } }, required: false };
  const expected = "an object with no keys but read, write";
  accepts(type, {}, {});
  accepts(type, { read: "a,b" }, { read: ["a", "b"] });
  refuses(type, { wrte: "a", raed: "b" }, expected, { suggestion: "write" });
  refuses(type, { banana: "a" }, expected);
});

Deno.test("a wrong inner value gives its own failure, with the keys that lead to it", () => {
  assert.deepEqual(readValue({ kind: "map", values: PRICE }, { small: { input: 1, output: "free" } }), {
    ok: false,
    expected: "a number, 0 or more",
    path: ["small", "output"],
    found: "free",
  });
  const modes = { kind: "map", values: { kind: "choice", choices: ["auto", "edits"] } };
  assert.deepEqual(readValue(modes, { core: "edts" }), {
    ok: false,
    expected: "one of auto, edits",
    path: ["core"],
    found: "edts",
    suggestion: "edits",
  });
});
