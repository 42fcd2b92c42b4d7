import assert from "node:assert/strict";
import { join } from "node:path";
import { removeAndPrune } from "../../src/base/disk.ts";
import { Journal } from "../../src/store/journal.ts";
import { ledgerText, readLedger } from "../../src/store/ledger.ts";
import { makeProject, REPO } from "../support/project.ts";

const LEDGER = Deno.readTextFileSync(join(REPO, "tests/fixtures/format_1/output/.vibec_hashes.json"));
const [A, B, C] = ["a", "b", "c"].map((digit) => digit.repeat(64));

Deno.test("a ledger is written back as it was read, and one cut short anywhere is refused", async () => {
  await using project = await makeProject({ ".vibec_hashes.json": LEDGER });
  assert.equal(ledgerText(readLedger(project.root, "output")), LEDGER.replace('"version": 1', '"version": 2'));
  for (let length = LEDGER.trimEnd().length - 1; length >= 0; length--) {
    Deno.truncateSync(project.path(".vibec_hashes.json"), length);
    assert.throws(() => readLedger(project.root, "output"), /output\/\.vibec_hashes\.json is damaged/);
  }
});

Deno.test("a ledger with an entry of the wrong shape, or a path out of its folder, is refused", async () => {
  await using project = await makeProject();
  const changes = [
    ['"version": 1', '"version": "1"'],
    ['"core/001_first"', '"../../001_first"'],
    ['"base.txt"', '"../base.txt"'],
    [/"lib\/b\.txt": "0/, '"/lib/b.txt": "0'],
    ['"outputs"', '"other"'],
    ['"tests": [', '"tests": [null,'],
  ];
  for (const [from, to] of changes) {
    project.write({ ".vibec_hashes.json": LEDGER.replace(from, to) });
    assert.throws(() => readLedger(project.root, "output"), /is damaged/, to);
  }
});

Deno.test("a journal cut short anywhere keeps its whole lines, and takes new ones", async () => {
  await using project = await makeProject();
  const path = project.path("journal");
  new Journal(path).noteAll([["current/a", A], ["current/b", B]]);
  const text = project.read("journal");
  for (let length = 0; length <= text.length; length++) {
    project.write({ journal: text.slice(0, length) });
    new Journal(path).note("current/c", C);
    const journal = new Journal(path);
    assert.deepEqual(journal.hashes("current/a"), length >= text.lastIndexOf("\n") ? [A] : []);
    assert.deepEqual(journal.hashes("current/c"), [C]);
  }
});

Deno.test("removing a file prunes empty folders, and spares whatever has taken its place", async () => {
  await using project = await makeProject({ "top/a/b/gone": "", "top/file": "", "top/folder/kept": "" });
  for (const path of ["a/b/gone", "file/was_here", "folder"]) removeAndPrune(project.path("top"), path);
  assert.deepEqual(project.files("top"), { file: "", "folder/kept": "" });
  assert.equal(project.exists("top/a"), false);
});
