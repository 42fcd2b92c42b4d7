import { Buffer } from "node:buffer";
import assert from "node:assert/strict";
import { build } from "../../mod.ts";
import { LIMITS } from "../../src/base/limits.ts";
import { POSIX } from "../config/fixture.ts";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

/** Builds in this process, which is quicker than the command. `error` is what the build failed with, if it did. */
async function attempt(files, prepare = () => {}) {
  await using project = await makeProject({ "vibec.json": {}, ...files });
  prepare(project);
  const seen = { requests: [], warnings: [] };
  await build({
    workdir: project.root,
    model({ model, messages }) {
      const text = messages.map(({ content }) => content).join("\n");
      seen.requests.push(`${model}\n${text}`);
      return Promise.resolve({ text: scribe({ text }) });
    },
    onEvent: ({ level, message }) => (level === "warning" || level === "error") && seen.warnings.push(message),
  }).catch((error) => seen.error = error);
  return seen;
}

async function assertRefused(files, pattern, prepare) {
  const { error, requests } = await attempt(files, prepare);
  assert.match(String(error?.message), pattern);
  assert.deepEqual([error.exitCode, requests], [2, []]);
  return error;
}

const withContext = (context) => ({ "stacks/core/001_first.md": prompt({ context, output: "a.txt" }) });

const wide = (text) => Buffer.from(text, "utf16le");
const WAYS_TO_SAVE = {
  "UTF-8 with a mark and CRLF": (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
  "UTF-16 with a mark and CR": (text) => wide(`\ufeff${text.replaceAll("\n", "\r")}`),
  "big-endian UTF-16 without a mark": (text) => wide(text).swap16(),
  "Windows-1252": (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
};

Deno.test("every kind of file gives the same request in any encoding and with any line ends", async () => {
  const clean = {
    "stacks/core/001_first.md": "---\niterations: 1\n---\nprompt é€\n## Context: café.txt\n## Output: a.txt\n",
    "stacks/core/plugins/static.md": "static\né€\n",
    "stacks/core/plugins/dynamic.js":
      "// comment\nexport default ({ config }) => `dynamic\né€ ${config.pluginParams.p}`;\n",
    "café.txt": "context\né€\n",
    "vibec.json": '{\n  // comment\n  "pluginParams": { "p": "json é€", },\n}\n',
    ".env": "# comment\nVIBEC_API_MODEL=dotenv é€\n",
  };
  const expected = await attempt(clean);
  assert.match(expected.requests[0], /^dotenv é€\n[^]*context\né€[^]*prompt é€[^]*static\né€[^]*dynamic\né€ json é€/);
  for (const [way, save] of Object.entries(WAYS_TO_SAVE)) {
    const saved = Object.fromEntries(Object.entries(clean).map(([path, text]) => [path, save(text)]));
    assert.deepEqual(await attempt(saved), expected, way);
  }
});

Deno.test("a line of .env counts as shells and PowerShell write it", async () => {
  const lines = ["export\tVIBEC_API_MODEL=m", "set VIBEC_API_MODEL=m", '$env:VIBEC_API_MODEL = "m" # why'];
  const appended = Buffer.concat([Buffer.from("OTHER=1\n"), wide("VIBEC_API_MODEL=m\r\n")]);
  for (const content of [...lines, "A=1\n\ufeffVIBEC_API_MODEL=m", appended]) {
    assert.match((await attempt({ ...withContext(), ".env": content })).requests[0], /^m\n/, String(content));
  }
  assert.equal((await attempt({ ...withContext(), ".env/pyvenv.cfg": "" })).requests.length, 1);
});

Deno.test("markdown in a stack that is not built gets a warning, unless it is a README", async () => {
  const stage = prompt({ output: "a.txt" });
  const names = ["1-First Step.MD", "README.md", "notes.md", "2_x.md.txt", "drafts/3_x.md", "data.csv", ".#1.md"];
  const { requests, warnings } = await attempt(Object.fromEntries(names.map((name) => [`stacks/core/${name}`, stage])));
  assert.equal(requests.length, 1);
  assert.deepEqual(warnings.map((text) => /^stacks\/core\/(\S+) is not built/.exec(text)[1]).sort(), [
    "2_x.md.txt",
    "drafts/3_x.md",
    "notes.md",
  ]);
});

Deno.test("context is refused from outside the project, from private files and from a binary file", async () => {
  for (const path of ["../notes.txt", "docs/../../x", "/notes.txt", "C:\\notes.txt", "..\\*.md"]) {
    const { location } = await assertRefused(withContext(path), /it is outside the project/);
    assert.deepEqual(location, { file: "stacks/core/001_first.md", line: 1, source: `## Context: ${path}` });
  }
  for (const path of [".env", "app/.ENV.local", ".git/config", "docs/../.env", ".vibec/"]) {
    await assertRefused(withContext(path), /may hold secrets/);
  }
  await assertRefused({ ...withContext("a.png"), "a.png": Uint8Array.of(0x89, 0x50, 0, 1) }, /it is a binary file/);
});

Deno.test("a folder or a glob as context passes over private and binary files", async () => {
  const files = { "app/a.js": "shown\n", "app/.env": "HIDDEN", "app/.git/config": "HIDDEN", "app/b.bin": "HIDDEN\0" };
  for (const pattern of ["app", "**/*", "app/.*, app/*"]) {
    const [request] = (await attempt({ ...withContext(pattern), ...files })).requests;
    assert.match(request, /shown/);
    assert.doesNotMatch(request, /HIDDEN/);
  }
});

Deno.test("no link leads context, a prompt or a plugin to a private file or out of the project", POSIX, async () => {
  await using outside = await makeProject({ "notes.txt": "HIDDEN\n" });
  const files = { ".env": "A=HIDDEN\n", "docs/a.txt": "shown\n", "stacks/core/plugins/a.md": "rules" };
  const link = (target, path) => (project) => Deno.symlinkSync(target, project.path(path));
  const refused = (context, pattern, prepare) => assertRefused({ ...files, ...withContext(context) }, pattern, prepare);
  await refused("docs/b.txt", /outside the project/, link(outside.path("notes.txt"), "docs/b.txt"));
  await refused("out/notes.txt", /outside the project/, link(outside.root, "out"));
  await refused("docs/b.txt", /may hold secrets/, link("../.env", "docs/b.txt"));
  await refused("", /b.md is a link to a file that is not markdown/, link("../../../.env", "stacks/core/plugins/b.md"));
  await refused("", /002_x.md is a link that leads nowhere/, link("gone.md", "stacks/core/002_x.md"));
  const { requests: [request] } = await attempt({ ...files, ...withContext("docs, out/*.txt") }, (project) => {
    link("../.env", "docs/b.txt")(project);
    link(outside.root, "out")(project);
  });
  assert.match(request, /shown/);
  assert.doesNotMatch(request, /HIDDEN/);
});

Deno.test("outputs that cannot exist side by side, or a prompt with none, are refused before any call", async () => {
  const second = (text) => ({ ...withContext(), "stacks/core/002_second.md": text });
  await assertRefused(second("## Output: A.txt"), /"a.txt" \(.*001_first.md\) and "A.txt" .* only in letter case/);
  await assertRefused(second("## Output: a.txt/b"), /one is the other's folder/);
  await assertRefused(second("## Output: ../b.txt"), /outside the output folder/);
  await assertRefused(second(`## Output: ${"語".repeat(90)}`), /too long for a file name/);
  await assertRefused(second("## Output format\nJSON"), /002_second.md declares no output/);
});

Deno.test("a prompt, the context, a reply or a stack past its limit is refused by the limit's name", async () => {
  const long = `${"x".repeat(LIMITS.promptBytes)}\n## Output: a.txt`;
  await assertRefused({ "stacks/core/001_first.md": long }, /001_first.md is larger than the limit of 1 MiB/);
  await assertRefused({ ...withContext("big.txt"), "big.txt": "" }, /past the limit of 16 MiB/, (project) => {
    Deno.truncateSync(project.path("big.txt"), LIMITS.contextBytes + 1);
  });
  await assertRefused(withContext(), /more than 10000 stages/, (project) => {
    const first = project.path("stacks/core/001_first.md");
    for (let n = 0; n < LIMITS.stages; n++) Deno.copyFileSync(first, project.path(`stacks/core/${n}.md`));
  });
  await using project = await makeProject({ "vibec.json": {}, ...withContext() });
  const model = () => Promise.resolve({ text: "x".repeat(LIMITS.replyBytes + 1) });
  await assert.rejects(build({ workdir: project.root, model }), /reply is larger than the limit of 16 MiB/);
});
