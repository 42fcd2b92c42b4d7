import assert from "node:assert/strict";
import { prompt } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const FEATURE = "stacks/core/001_feature.md";
const REPOSITORY = {
  "vibec.json": { inPlace: true },
  "src/app.txt": "mine\n",
  "src/other.txt": "other\n",
  [FEATURE]: prompt({ say: "one", context: "src/app.txt", output: "src/app.txt, src/new/b.txt" }),
};

Deno.test("in place, compare starts from the originals, and its tests reach nothing of the project", async () => {
  await using project = await makeProject({
    ...REPOSITORY,
    "old.txt": "old\n",
    "stacks/core/002_later.md": `${prompt({ say: "two", output: "later/c.txt" })}## Delete: old.txt\n`,
    "node_modules/pkg/index.js": "",
    ".venv/pyvenv.cfg": "",
    ".venv/CACHEDIR.TAG": "",
  });
  const { root } = project;
  project.write({
    ".venv/lib/app.pth": `${root}/src`,
    ".venv/bin/run3.1": `#!/bin/sh\ncat "$(cat ${root}/.venv/lib/app.pth)/app.txt" > ${root}/.venv/seen\n` +
      "echo ran >> node_modules/pkg/index.js\n",
  });
  Deno.chmodSync(project.path(".venv/bin/run3.1"), 0o755);
  await project.ok();
  project.write({ "src/app.txt": "a hand edit\n" });
  const own = () => Object.entries(project.snapshot()).filter(([path]) => !path.startsWith(".vibec/compare/"));
  const before = own();

  const args = ["compare", "--json", "--models", "a", "--end", "1", "--test-cmd", "run3.1"];
  const { stdout } = await project.ok(args, { env: { PATH: `${root}/.venv/bin:${Deno.env.get("PATH")}` } });
  const [{ folder, passed }] = JSON.parse(stdout).models;
  assert.equal(passed, 1);
  assert.equal(project.read(`${folder}/.venv/seen`), "mine\none\n");
  assert.match(project.read(`${folder}/node_modules/pkg/index.js`), /ran/);
  assert.equal(project.read(`${folder}/old.txt`), "old\n");
  assert.equal(project.read(`${folder}/src/other.txt`), "other\n");
  assert.ok(!project.exists(`${folder}/later`));
  assert.deepEqual(own(), before);
});
