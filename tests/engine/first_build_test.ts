import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { denoCommand, makeProject } from "../support/project.ts";

const TWO_STAGES = {
  "stacks/core/001_first.md": prompt({ say: "one", output: "a.txt, b.txt" }),
  "stacks/core/002_second.md": prompt({ say: "two", context: "a.txt", output: "a.txt" }),
};

/** Fails while a.txt holds the word "bad". */
const CHECK = {
  "check.js": `const text = Deno.readTextFileSync("output/current/a.txt");
    if (text.includes("bad")) { console.log("out: found bad"); console.error("err: in a.txt"); Deno.exit(3); }`,
  "vibec.json": { testCmd: denoCommand("run -R check.js") },
};

Deno.test("each stage is stored apart, and the last writer of a file wins the merge", async () => {
  await using project = await makeProject(TWO_STAGES);
  const { stdout, calls } = await project.ok();
  assert.equal(calls, 2);
  assert.deepEqual(project.files("output/stacks"), {
    "core/001_first/a.txt": "one\n",
    "core/001_first/b.txt": "one\n",
    "core/002_second/a.txt": "one\ntwo\n",
  });
  assert.deepEqual(project.files(), { "a.txt": "one\ntwo\n", "b.txt": "one\n" });
  assert.match(stdout, /^ {2}core\/001_first +built +new · 2 files, \+2 −0/m);
  assert.match(stdout, /^2 stages: 2 built · 2 calls · .*output\/current$/m);
  assert.equal(project.read(".vibec/.gitignore"), "*\n");
});

Deno.test("stages run by number, then by the order of the stacks, then by name", async () => {
  const stage = (say) => prompt({ say, context: "log.txt", output: "log.txt" });
  await using project = await makeProject({
    "stacks/b/10_x.md": stage("b10"),
    "stacks/b/2_z.md": stage("b2z"),
    "stacks/b/002_y.md": stage("b2y"),
    "stacks/a/2_x.md": stage("a2"),
    "stacks/a/1-First Step.MD": stage("a1"),
  });
  await project.ok(["--stacks", "b,a"]);
  assert.equal(project.files()["log.txt"], "a1\nb2y\nb2z\na2\nb10\n");
});

Deno.test("a stage sees the tree before it, then the project, and a missing file is a warning", async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ say: "one", context: "late.txt, notes.txt", output: "first.txt" }),
    "stacks/core/002_second.md": prompt({ say: "two", output: "late.txt" }),
    "notes.txt": "from the project\n",
  });
  const { stderr } = await project.ok();
  assert.match(stderr, /warning: context "late.txt" \(stacks\/core\/001_first.md:2\)/);
  await project.ok(["--force"]);
  assert.equal(project.files()["first.txt"], "from the project\none\n");
});

Deno.test("context takes folders and globs, and an output folder takes any files under it", async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": "## Output: src/\n",
    "stacks/core/002_folder.md": prompt({ context: "src", output: "folder.txt" }),
    "stacks/core/003_glob.md": prompt({ context: "src/**/*.{js,ts}, docs/*.md", output: "glob.txt" }),
    "docs/a.md": "doc\n",
    "docs/deep/b.md": "too deep\n",
  });
  const scribe = project.provider.script;
  const first = reply({ "src/a.js": "a\n", "src/lib/b.ts": "b\n", "src/c.css": "c\n", "other.txt": "x\n" });
  project.provider.script = (call, index) => index === 0 ? first : scribe(call);
  const { stderr } = await project.ok();
  assert.match(stderr, /warning: core\/001_first: .*other\.txt/);
  assert.equal(project.exists("output/current/other.txt"), false);
  assert.equal(project.files()["folder.txt"], "a\nc\nb\n");
  assert.equal(project.files()["glob.txt"], "a\nb\ndoc\n");
  assert.equal((await project.ok()).calls, 0);
});

Deno.test("static plugins follow the prompt in alphabetical order, for their own stack only", async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ say: "prompt", output: "a.txt" }),
    "stacks/core/plugins/b.md": "say: second",
    "stacks/core/plugins/a.md": "say: first",
    "stacks/other/001_other.md": prompt({ say: "alone", output: "b.txt" }),
  });
  await project.ok(["--stacks=core,other"]);
  assert.deepEqual(project.files(), { "a.txt": "prompt\nfirst\nsecond\n", "b.txt": "alone\n" });
});

Deno.test("base files keep their bytes and modes, and a generated script is executable", async () => {
  const image = new Uint8Array([137, 80, 0, 255, 13, 10]);
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ say: "#!/bin/sh", output: "run.sh" }),
    "output/bootstrap/logo.png": image,
    "output/bootstrap/dos.txt": "a\r\n",
    "output/bootstrap/tool": "binary\n",
  });
  const unix = Deno.build.os !== "windows";
  if (unix) Deno.chmodSync(project.path("output/bootstrap/tool"), 0o750);
  const bootstrap = project.snapshot("output/bootstrap");
  await project.ok();
  assert.deepEqual(Deno.readFileSync(project.path("output/current/logo.png")), image);
  assert.equal(project.files()["dos.txt"], "a\r\n");
  assert.deepEqual(project.snapshot("output/bootstrap"), bootstrap);
  const mode = (path) => Deno.statSync(project.path(`output/current/${path}`)).mode & 0o777;
  if (unix) assert.deepEqual([mode("tool"), mode("run.sh") & 0o100, mode("dos.txt") & 0o111], [0o750, 0o100, 0]);
});

Deno.test("the base option lays project files beneath output/bootstrap, without secrets", async () => {
  await using project = await makeProject({
    "vibec.json": { base: ["src", "*.{txt,json}"], apiKey: "sk-0123456789abcdef" },
    "stacks/core/001_first.md": prompt({ say: "added", context: "src/a.js", output: "src/a.js" }),
    "src/a.js": "a\n",
    "src/b.js": "b\n",
    "src/.env": "SECRET=1\n",
    "top.txt": "top\n",
    "output/bootstrap/src/b.js": "bootstrap b\n",
  });
  await project.ok();
  assert.deepEqual(project.files(), { "src/a.js": "a\nadded\n", "src/b.js": "bootstrap b\n", "top.txt": "top\n" });
  assert.equal(project.read("src/a.js"), "a\n");
  project.write({ "top.txt": "changed\n" });
  assert.equal((await project.ok()).calls, 0);
  assert.equal(project.files()["top.txt"], "changed\n");
  await project.fails(2, /cannot use "\.\.\/x" as a base/, ["--base", "../x"]);
});

Deno.test("a later attempt gets the failed files and what the tests printed", async () => {
  const script = [reply({ "a.txt": "bad version\n" }), reply({ "a.txt": "good\n" })];
  await using project = await makeProject({ ...CHECK, "stacks/core/001_first.md": "## Output: a.txt" }, script);
  const { requests, stdout } = await project.ok();
  assert.equal(requests.length, 2);
  for (const part of ["bad version", "out: found bad", "err: in a.txt", "exit code 3"]) {
    assert.ok(requests[1].includes(part), part);
  }
  assert.match(stdout, /2 attempts · tests passed/);
  assert.equal(project.files()["a.txt"], "good\n");
  assert.deepEqual(project.ledger().stages["core/001_first"].tests.map(({ passed }) => passed), [false, true]);
});

Deno.test("a reply that lacks a declared file uses an attempt, and the next request says so", async () => {
  await using project = await makeProject({ "stacks/core/001_first.md": "## Output: a.txt, b.txt" }, [
    reply({ "a.txt": "1\n" }),
    reply({ "a.txt": "2\n" }),
  ]);
  const { requests } = await project.fails(1, /core\/001_first failed after 2 attempts: .*b\.txt/);
  assert.match(requests[1], /Your last attempt failed: .*b\.txt/);
  assert.equal(project.exists("output/current/a.txt"), false);
});

Deno.test("the same failing reply twice ends the stage", async () => {
  const script = [reply({ "a.txt": "bad\n" })];
  await using project = await makeProject({ ...CHECK, "stacks/core/001_first.md": "## Output: a.txt" }, script);
  assert.equal((await project.fails(1, /with the same reply twice/, ["--iterations=9"])).calls, 2);
});

Deno.test("a reply cut by the token limit is continued within one attempt, but not for ever", async () => {
  await using project = await makeProject({ "stacks/core/001_first.md": "## Output: a.txt" }, [
    { text: "File: a.txt\n```\nfirst line\nsecond li", finish: "length" },
    "ne\nthird line\n```",
  ]);
  assert.equal((await project.ok(["--iterations=1"])).calls, 2);
  assert.equal(project.files()["a.txt"], "first line\nsecond line\nthird line\n");

  project.provider.script = (_, index) => ({ text: `File: a.txt\n\`\`\`\nline ${index}\n`, finish: "length" });
  assert.equal((await project.fails(1, /token limit.*--max-tokens/, ["--iterations=1", "--force"])).calls, 5);
  assert.equal(project.files()["a.txt"], "first line\nsecond line\nthird line\n");
});

Deno.test("front matter sets the model, the token limit, the attempts and the test command of one stage", async () => {
  const matter = "---\napiModel: special\nmaxTokens: 77\niterations: 1\ntestCmd: exit 1\n---\n";
  await using project = await makeProject({
    ...TWO_STAGES,
    "stacks/core/003_third.md": matter + prompt({ say: "three", context: "a.txt", output: "c.txt" }),
  });
  await project.fails(1, /core\/003_third failed after 1 attempt/, ["--api-model", "plain"]);
  const sent = project.provider.calls.map(({ body }) => [body.model, body.max_tokens]);
  assert.deepEqual(sent, [["plain", undefined], ["plain", undefined], ["special", 77]]);
  assert.doesNotMatch(project.provider.calls[2].text, /apiModel/);
});

Deno.test("--start builds on stored stages, and output/current ends at --end", async () => {
  await using project = await makeProject(TWO_STAGES);
  assert.equal((await project.ok(["--end=1"])).calls, 1);
  project.write({ "stacks/core/001_first.md": prompt({ say: "changed", output: "a.txt, b.txt" }) });
  assert.equal((await project.ok(["--start=2"])).calls, 1);
  assert.equal(project.files()["a.txt"], "one\ntwo\n");
  await project.ok();
  assert.equal((await project.ok(["--end=1"])).calls, 0);
  assert.equal(project.files()["a.txt"], "changed\n");
  assert.equal((await project.ok()).calls, 0);
  assert.equal(project.files()["a.txt"], "changed\ntwo\n");
});

Deno.test("--dry-run estimates the tokens, and makes no call, test or write, with no key", async () => {
  await using project = await makeProject({ ...TWO_STAGES, "vibec.json": { testCmd: "echo > ran" } });
  const before = project.snapshot();
  const { stdout, stderr } = await project.ok(["--dry-run"], { env: { VIBEC_API_URL: undefined, VIBEC_DEBUG: "1" } });
  assert.match(stdout, /core\/002_second +stale +new · about \d+ tokens to send/);
  assert.match(stderr, /say: two/);
  assert.deepEqual(project.snapshot(), before);
  assert.equal(project.exists(".vibec"), false);
});

Deno.test("--no-overwrite fails before paying for a stage that would replace a file", async () => {
  await using project = await makeProject(TWO_STAGES);
  const { calls } = await project.fails(1, /002_second would replace output\/current\/a\.txt/, ["--no-overwrite"]);
  assert.equal(calls, 1);
  assert.equal(project.files()["a.txt"], "one\n");
});

Deno.test(
  "nothing is written through a link in the output folder",
  { ignore: Deno.build.os === "windows" },
  async () => {
    await using project = await makeProject({
      "stacks/core/001_first.md": prompt({ say: "one", output: "lib/a.txt" }),
      "elsewhere/keep": "",
      "output/current/keep": "",
    });
    Deno.symlinkSync(project.path("elsewhere"), project.path("output/current/lib"));
    await project.fails(1, /output\/current\/lib is a symbolic link/);
    assert.deepEqual(project.files("elsewhere"), { keep: "" });
  },
);

Deno.test("a placeholder is refused in a file that the prompt replaces without showing it", async () => {
  const old = Array.from({ length: 12 }, (_, n) => `function step${n}() {\n  return ${n};\n}\n`).join("");
  await using project = await makeProject({
    "stacks/core/001_first.md": "## Output: a.js",
    "output/bootstrap/a.js": old,
  }, [
    reply({ "a.js": "// …\nfunction added() {}\n" }),
  ]);
  await project.fails(1, /a\.js/, ["--iterations=1"]);
  project.remove("output/bootstrap");
  await project.ok();
});
