import { LIMITS } from "../../src/base/limits.ts";
import { makeProject } from "../support/project.ts";
import { FIRST, first } from "../support/stacks.ts";

const lists = (depth) => "[".repeat(depth) + "]".repeat(depth);

Deno.test("a vibec.json that is nested too deeply is refused by name", async () => {
  await using project = await makeProject(first("one"));
  for (
    const text of [
      lists(5000),
      `{"stacks": ${lists(5000)}}`,
      `{"pluginParams": {"a": ${lists(101)}}}`,
      `// A comment\n{"pluginParams": ${'{"a":'.repeat(100_000)}1${"}".repeat(100_000)}}`,
      "[".repeat(500_000),
    ]
  ) {
    project.write({ "vibec.json": text });
    await project.fails(2, /vibec\.json: it is nested deeper than the limit of 100 levels/);
  }
  project.write({ "vibec.json": `{"pluginParams": {"a": ${lists(98)}}}` });
  await project.ok();
});

Deno.test("a huge vibec.json or .env is refused by name", async () => {
  for (const name of ["vibec.json", ".env"]) {
    await using project = await makeProject({ ...first("one"), [name]: " ".repeat(LIMITS.settingsBytes + 1) });
    await project.fails(2, new RegExp(`${name}: it is over the limit of 1 MiB`));
  }
});

Deno.test("front matter that is nested too deeply is refused by name", async () => {
  await using project = await makeProject();
  for (const value of [lists(50_000), `\n${"- ".repeat(50_000)}x`, "{a: ".repeat(50_000)]) {
    project.write({ [FIRST]: `---\ntestCmd: ${value}\n---\n${first("one")[FIRST]}` });
    await project.fails(2, /cannot read the front matter.*\b100\b[^]*001_first\.md/);
  }
});

Deno.test("a ledger that is huge or nested too deeply is refused by name", async () => {
  const ledger = "output/.vibec_hashes.json";
  await using project = await makeProject(first("one"));
  await project.ok();
  project.write({ [ledger]: project.read(ledger).replace('"origin"', `"deep": ${lists(50_000)}, "origin"`) });
  await project.fails(1, /vibec_hashes\.json is damaged: it is nested deeper than the limit of 100/, ["--force"]);
  Deno.truncateSync(project.path(ledger), LIMITS.ledgerBytes + 1);
  await project.fails(2, /vibec_hashes\.json: it is over the limit of 128 MiB/);
});
