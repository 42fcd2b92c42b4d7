import assert from "node:assert/strict";
import { POSIX } from "../support/processes.ts";
import { GRANTS, makeProject } from "../support/project.ts";
import { first, NOT_BAD } from "../support/stacks.ts";

const namesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));

const PLUGINS = {
  "stacks/core/plugins/a.js": `import word from "../../../lib/word.mjs";
    export default () => \`\${word} at \${Deno.realPathSync("lib")} \${Deno.readTextFileSync("lib/note.txt")}\`;`,
  "stacks/core/plugins/b.js": `module.exports = () => require("../../../lib/word.cjs");`,
  "lib/word.mjs": `export default "imported";`,
  "lib/word.cjs": `module.exports = "required";`,
  "lib/note.txt": "noted",
};

for (const name of ["my\\app", "a b'c\"d,e#f%20g?[h]$&\\"]) {
  Deno.test(`every command works in a project folder named ${name}`, POSIX, async () => {
    await using project = await makeProject(under(name, { ...first("one"), ...NOT_BAD, ...PLUGINS }));
    const cwd = project.path(name);
    const { requests, stderr } = await project.ok([], { cwd });
    assert.doesNotMatch(stderr, /warning/);
    assert.match(requests[0], /imported at \.\/lib noted[^]*required/);
    for (const workdir of [name, cwd]) assert.equal((await project.ok(["--workdir", workdir])).calls, 0);
    for (const file of [`${cwd}/output/current/a.txt`, "output\\current\\a.txt"]) {
      assert.match((await project.ok(["blame", file], { cwd })).stdout, /001_first/);
    }
    await project.ok(["report", "--out", `${cwd}/page.html`], { cwd });
    assert.doesNotMatch((await project.ok(["compare", "--models", "m"], { cwd })).stderr, /warning|error/);
    await project.ok(["--output", `${cwd}/out\\2`, "--test-cmd", "true"], { cwd });
    assert.equal(project.read(`${name}/out\\2/current/a.txt`), "one\n");
    assert.deepEqual(namesIn(project.root), [name]);
  });

  Deno.test(`the advice for a missing permission works in a folder named ${name}`, POSIX, async () => {
    await using project = await makeProject(under(name, first("one")));
    const options = { cwd: project.path(name), deno: GRANTS.filter((flag) => flag !== "--allow-write") };
    const { stderr } = await project.fails(
      2,
      name.includes(",") ? /--allow-write to/ : /--allow-write=.*output,.*vibec/,
      [],
      options,
    );
    const advice = /Add (.*) to the deno command/.exec(stderr)[1];
    const flag = new Deno.Command("sh", { args: ["-c", `printf %s ${advice}`] }).outputSync().stdout;
    await project.ok([], { ...options, deno: [...options.deno, new TextDecoder().decode(flag)] });
  });
}

Deno.test("a backslash separates folders in a vibec.json from Windows", async () => {
  await using project = await makeProject({
    "vibec.json": { workdir: "apps\\one" },
    ...under("apps/one", { ...first("one"), "vibec.json": { output: "out\\dir", cacheDir: ".\\kept\\replies" } }),
  });
  await project.ok();
  assert.deepEqual(namesIn(project.path("apps/one")), [".vibec", "kept", "out", "stacks", "vibec.json"]);
  assert.equal(project.read("apps/one/out/dir/current/a.txt"), "one\n");
  assert.equal((await project.ok(["status", "--json", "--workdir", "apps\\one", "--output", "out\\dir"])).code, 0);
});
