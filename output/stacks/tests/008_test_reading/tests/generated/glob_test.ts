// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { fixedFolder, isGlob, pathMatcher } from "../../src/base/glob.ts";

function check(pattern = "", accepted = [""], refused = [""]) {
  const matches = pathMatcher(pattern);
  for (const path of accepted) assert.equal(matches(path), true, `"${pattern}" should accept "${path}"`);
  for (const path of refused) assert.equal(matches(path), false, `"${pattern}" should refuse "${path}"`);
}

Deno.test("A star matches any characters or none within one segment, a leading dot too", () => {
  check("*.md", ["README.md", ".hidden.md", ".md", "my notes.md"], ["docs/a.md", "a.mdx"]);
  check("src/*.ts", ["src/a.ts"], ["src/lib/a.ts", "a.ts"]);
  check("src/**.ts", ["src/a.ts"], ["src/lib/a.ts"]);
  check("a***b", ["ab", "axyb"], ["a/b", "ax/yb"]);
});

Deno.test("Two stars as a whole segment match any number of folders, and at the end everything below", () => {
  check("**/*.ts", ["a.ts", "src/a.ts", "src/lib/deep/a.ts"], ["src/a.js"]);
  check("src/**/test.ts", ["src/test.ts", "src/a/b/test.ts"], ["src/mytest.ts", "lib/src/test.ts"]);
  check("src/**", ["src/a.ts", "src/lib/a.ts"], ["src2/a.ts", "lib/a.ts"]);
  check("**/lib/**", ["lib/a.ts", "src/lib/x/a.ts"], ["src/library/a.ts"]);
});

Deno.test("A question mark matches exactly one character that is not a slash", () => {
  check("a?c.ts", ["abc.ts", "a.c.ts", "aéc.ts"], ["ac.ts", "abbc.ts", "a/c.ts"]);
});

Deno.test("Brackets match one character of a set, or one outside it that is not a slash", () => {
  check("[abc].ts", ["a.ts", "c.ts"], ["d.ts", "ab.ts", "A.ts"]);
  check("00[1-3]_*.md", ["001_a.md", "002_b.md", "003_c.md"], ["004_d.md", "00-_a.md"]);
  check("a[!bc]d", ["axd"], ["abd", "acd", "ad", "a/d"]);
  check("a[+-9]b", ["a.b", "a5b"], []);
  check("[z-a].ts", [], ["a.ts", "m.ts", "z.ts", "-.ts"]);
});

Deno.test("Braces match one alternative, which may be empty or hold globs and slashes", () => {
  check("*.{js,ts}", ["a.js", "a.ts"], ["a.css", "a.jsts"]);
  check("app{,.min}.js", ["app.js", "app.min.js"], ["app.max.js"]);
  check("{src/*.ts,docs/*.md}", ["src/a.ts", "docs/a.md"], ["src/a.md", "docs/a.ts"]);
  check("{src,lib}/*.{js,ts}", ["src/a.js", "lib/a.ts"], ["test/a.ts"]);
});

Deno.test("Everything else stands for itself, in its own letter case", () => {
  check("README.md", ["README.md"], ["readme.md", "READMExmd"]);
  check("c++/(old)/$a^b|c.*", ["c++/(old)/$a^b|c.h"], ["cc/old/c.h", "c.h"]);
  check("a[b*.ts", ["a[b.ts", "a[bc.ts"], ["ab.ts"]);
  check("{a,b*.ts", ["{a,bc.ts"], ["a.ts", "bc.ts"]);
  check("a[]*.ts", ["a[]b.ts"], ["ab.ts"]);
  check("{name}/*.ts", ["{name}/a.ts"], ["name/a.ts"]);
});

Deno.test("A pattern that matches a folder accepts what lies in it, and the empty one accepts all", () => {
  check("src", ["src", "src/a.ts", "src/lib/a.ts"], ["src2/a.ts", "lib/src/a.ts"]);
  check("src/", ["src", "src/lib/a.ts"], ["src2/a.ts"]);
  check("s*", ["src/lib/a.ts"], ["lib/src/a.ts"]);
  check("packages/*/src/", ["packages/one/src/a.ts"], ["packages/one/test/a.ts"]);
  check("", ["a.ts", ".env", "src/lib/a.ts"], []);
});

Deno.test("A pattern is also tried as plain text", () => {
  check("app/[id]/page.tsx", ["app/[id]/page.tsx", "app/i/page.tsx"], ["app/id/page.tsx"]);
  check("app/[...slug]", ["app/[...slug]/page.tsx"], ["app/other/page.tsx"]);
});

Deno.test("A pattern with many stars still gives its answer", () => {
  check("*a".repeat(20) + "*b", ["a".repeat(80) + "b"], ["a".repeat(80)]);
  check("**/".repeat(20) + "b.ts", ["a/".repeat(30) + "b.ts"], ["a/".repeat(30) + "c.ts"]);
});

Deno.test("A pattern is a glob only if it uses some of the syntax", () => {
  for (const pattern of ["*.md", "src/**", "a?.ts", "[abc].ts", "[!a].ts", "a.{js,ts}"]) {
    assert.equal(isGlob(pattern), true, pattern);
  }
  for (const pattern of ["", "src/a.ts", "src/", "a (copy).ts", "a[b.ts", "a[].ts", "{a,b.ts", "{name}.ts"]) {
    assert.equal(isGlob(pattern), false, pattern);
  }
});

Deno.test("The fixed folder is the leading plain segments, never the last", () => {
  assert.equal(fixedFolder("src/lib/**/*.ts"), "src/lib");
  assert.equal(fixedFolder("*.md"), "");
  assert.equal(fixedFolder("README.md"), "");
  assert.equal(fixedFolder("src/lib/a.ts"), "src/lib");
  assert.equal(fixedFolder("src/v?/lib/a.ts"), "src");
  assert.equal(fixedFolder("app/[id]/page.tsx"), "app");
  assert.equal(fixedFolder("{src,lib}/util/a.ts"), "");
  assert.equal(fixedFolder("src/{name}/a.ts"), "src");
});
