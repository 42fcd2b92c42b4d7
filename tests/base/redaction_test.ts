import assert from "node:assert/strict";
import { isWithheld, withoutSecrets } from "../../src/base/redaction.ts";

Deno.test("a stand-in key for a local server does not take harmless variables and text with it", () => {
  const withheld = { names: [], values: ["", "x", "lm-studio"] };
  assert.equal(isWithheld("TERM", "xterm", withheld), false);
  assert.equal(isWithheld("EMPTY", "", withheld), false);
  assert.equal(isWithheld("PATH", "/opt/lm-studio/bin:/bin", withheld), false);
  assert.equal(isWithheld("OPENAI_API_KEY", "x", withheld), true);
  assert.equal(withoutSecrets("expected x", withheld), "expected x");
});
