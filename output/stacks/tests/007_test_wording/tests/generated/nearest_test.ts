// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { nearest } from "../../src/config/nearest.ts";

Deno.test("names are compared bare, and the result is the name as it was given", () => {
  assert.equal(nearest("test_cmd", ["--stacks", "--test-cmd"]), "--test-cmd");
  assert.equal(nearest("--test-cmd", ["stacks", "testCmd"]), "testCmd");
  assert.equal(nearest("testCmd", ["STACKS", "TEST_CMD"]), "TEST_CMD");
});

Deno.test("a character left out, added or replaced is one slip", () => {
  assert.equal(nearest("jsn", ["help", "json"]), "json");
  assert.equal(nearest("jsoon", ["help", "json"]), "json");
  assert.equal(nearest("jsan", ["help", "json"]), "json");
});

Deno.test("two neighbours swapped are one slip", () => {
  assert.equal(nearest("josn", ["help", "json"]), "json");
  assert.equal(nearest("badcef", ["abcdef"]), "abcdef");
});

Deno.test("a name is close within a third of the bare typed length, rounded up", () => {
  assert.equal(nearest("abcdef", ["abcdxy"]), "abcdxy");
  assert.equal(nearest("abcdef", ["abcxyz"]), undefined);
  assert.equal(nearest("abcde", ["abcxy"]), "abcxy");
  assert.equal(nearest("--a-b-c-d-e", ["abxyz"]), undefined);
});

Deno.test("even a very short name may have one slip", () => {
  assert.equal(nearest("ab", ["ax"]), "ax");
  assert.equal(nearest("ab", ["xy"]), undefined);
});

Deno.test("the closest name wins, and of equals the first", () => {
  assert.equal(nearest("abcdef", ["abcdxy", "abcdex"]), "abcdex");
  assert.equal(nearest("cat", ["bat", "hat"]), "bat");
  assert.equal(nearest("cat", ["hat", "bat"]), "hat");
});

Deno.test("if none is close, the first name wins that contains the typed one or is contained in it", () => {
  assert.equal(nearest("--model", ["--stacks", "--api-model"]), "--api-model");
  assert.equal(nearest("--model", ["--fallback-model", "--api-model"]), "--fallback-model");
  assert.equal(nearest("--workdirectory", ["--stacks", "--workdir"]), "--workdir");
});

Deno.test("a close name wins over an earlier one that only contains the typed one", () => {
  assert.equal(nearest("model", ["api-model", "modal"]), "modal");
});

Deno.test("containing counts only if both names have three characters when bare", () => {
  assert.equal(nearest("abc", ["abcdefgh"]), "abcdefgh");
  assert.equal(nearest("abcdefgh", ["abc"]), "abc");
  assert.equal(nearest("--ab", ["abcdefgh"]), undefined);
  assert.equal(nearest("abcdefgh", ["--ab"]), undefined);
});

Deno.test("there is no answer for a name that is like none", () => {
  assert.equal(nearest("banana", ["--stacks", "--workdir"]), undefined);
  assert.equal(nearest("banana", []), undefined);
});

Deno.test("the names may be an iterator that runs only once", () => {
  function* names() {
    yield "--stacks";
    yield "--api-model";
  }
  assert.equal(nearest("--stcks", names()), "--stacks");
  assert.equal(nearest("--model", names()), "--api-model");
});
