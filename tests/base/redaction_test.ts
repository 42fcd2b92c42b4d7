import assert from "node:assert/strict";
import { holdsSecret, isWithheld, withoutSecrets } from "../../src/base/secrets/redaction.ts";

Deno.test("a stand-in key for a local server does not take harmless variables and text with it", () => {
  const withheld = { names: [], values: ["", "x", "lm-studio"] };
  assert.equal(isWithheld("TERM", "xterm", withheld), false);
  assert.equal(isWithheld("EMPTY", "", withheld), false);
  assert.equal(isWithheld("PATH", "/opt/lm-studio/bin:/bin", withheld), false);
  assert.equal(isWithheld("OPENAI_API_KEY", "x", withheld), true);
  assert.equal(withoutSecrets("expected x", withheld), "expected x");
});

Deno.test("a key is found as a URL and as JSON spell it, and one key inside another leaves no rest", () => {
  const withheld = { names: [], values: ["abc+def/ghi", 'abc+def/ghi"jkl'] };
  for (const spelling of ["abc+def/ghi", "abc%2Bdef%2Fghi", 'abc+def/ghi"jkl', 'abc+def/ghi\\"jkl']) {
    assert.equal(holdsSecret(`key=${spelling};`, withheld), true);
    assert.equal(withoutSecrets(`key=${spelling};`, withheld), "key=[withheld];");
  }
});
