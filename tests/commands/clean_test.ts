import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const a = (say, context?) => ({ "stacks/core/001_a.md": prompt({ say, context, output: "a.txt" }) });

Deno.test("by default a young cache stays, and with --keep 0 the project is still fresh", async () => {
  await using project = await makeProject(a("one"));
  await project.ok();
  const before = project.snapshot();
  assert.equal((await project.ok(["clean"])).stdout, "freed 0 B: nothing to remove\n");
  assert.match((await project.ok(["clean", "--keep=0", "--dry-run"])).stdout, /cached replies +1 [^]*would free \d/);
  assert.deepEqual(project.snapshot(), before);
  assert.match((await project.ok(["clean", "--keep=0"])).stdout, /^freed \d/m);
  assert.deepEqual(project.files(".vibec/cache/replies"), {});
  await project.ok(["check"]);
  assert.equal((await project.ok()).calls, 0);
});
