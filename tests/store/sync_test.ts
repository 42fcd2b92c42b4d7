import assert from "node:assert/strict";
import { dirname } from "node:path";
import { runInProcess } from "../support/in_process.ts";
import { POSIX } from "../support/processes.ts";
import { makeProject } from "../support/project.ts";
import { builtProject, second, THIRD, THREE, TREE } from "../support/stacks.ts";

const LEDGER = "/.vibec_hashes.json";

/**
 * Follows what a power cut would lose: `data` that is not synced, and `names` whose folder is not. `check` is called
 * before each rename or removal, and `beforeSync` may make a sync fail.
 */
function watchDisk({ check = () => {}, beforeSync = () => {} }) {
  const names = ["writeFileSync", "writeTextFileSync", "mkdirSync", "renameSync", "removeSync", "openSync"];
  const real = Object.fromEntries(names.map((name) => [name, Deno[name]]));
  const disk = { data: new Set(), names: new Set(), synced: [], [Symbol.dispose]: () => Object.assign(Deno, real) };
  const exists = (path) => {
    try {
      return Boolean(Deno.lstatSync(path));
    } catch {
      return false;
    }
  };
  disk.atRisk = (pattern) => [...disk.data, ...disk.names].filter((path) => pattern.test(path) && exists(path));
  for (const name of ["writeFileSync", "writeTextFileSync"]) {
    Deno[name] = (path, ...rest) => {
      if (!exists(path)) disk.names.add(path);
      disk.data.add(path);
      real[name](path, ...rest);
    };
  }
  Deno.mkdirSync = (path, options) => {
    for (let folder = path; !exists(folder); folder = dirname(folder)) disk.names.add(folder);
    real.mkdirSync(path, options);
  };
  Deno.renameSync = (from, to) => {
    check(disk, { from, to, replaces: exists(to) });
    real.renameSync(from, to);
    if (disk.data.delete(from)) disk.data.add(to);
    disk.names.add(to);
  };
  Deno.removeSync = (to, options) => {
    check(disk, { to, replaces: exists(to) });
    real.removeSync(to, options);
  };
  Deno.openSync = (path, options) => {
    const file = real.openSync(path, options);
    file.syncSync = () => {
      beforeSync(file.statSync());
      disk.synced.push(path);
      disk.data.delete(path);
      for (const name of disk.names) if (dirname(name) === path) disk.names.delete(name);
    };
    return file;
  };
  return disk;
}

Deno.test("each write comes after the sync of all that it relies on", POSIX, async () => {
  await using project = await makeProject(THREE);
  const seen = new Set();
  using disk = watchDisk({
    check({ data, atRisk }, { from, to, replaces }) {
      const isStage = to.includes("/output/stacks/");
      const kind = to.endsWith(LEDGER) ? "ledger" : to.includes("/replies/") ? "reply" : isStage && replaces && "stage";
      if (isStage) assert.deepEqual(atRisk(/\/cache(\/replies.*)?$/), [], to);
      if (!kind) return;
      seen.add(`${kind} ${from ? "written" : "removed"}`);
      assert.equal(data.has(from), false, to);
      if (kind !== "reply") assert.deepEqual(atRisk(/\/(journal$|outputs$|cache\/(?!reserve)|output\/stacks)/), [], to);
    },
  });
  await runInProcess(project.root);
  project.write(second("deux"));
  project.remove(THIRD);
  await runInProcess(project.root);
  assert.deepEqual([...seen].sort(), ["ledger written", "reply written", "stage removed", "stage written"]);
  assert.deepEqual(disk.atRisk(/\/output(\/stacks.*|\/\.vibec_hashes\.json)?$/), []);
  assert.deepEqual(disk.synced.filter((path) => path.includes("/output/current")), []);
});

Deno.test("a backup is synced before the hand edit is discarded", POSIX, async () => {
  await using project = await builtProject();
  project.write({ "output/current/a.txt": "mine\n" });
  using _disk = watchDisk({
    check: ({ atRisk }, { to }) => to.endsWith("output/current/a.txt") && risks.push(atRisk(/backups/)),
  });
  const risks = [];
  await runInProcess(project.root, { discardEdits: true });
  assert.deepEqual(risks, [[]]);
});

Deno.test("a build with nothing to do syncs nothing", async () => {
  await using project = await builtProject();
  using disk = watchDisk({});
  await runInProcess(project.root);
  assert.deepEqual(disk.synced, []);
});

Deno.test("a file system that cannot sync is tolerated, and a disk that fails to is not", async () => {
  const failing = (code) => () => {
    throw Object.assign(new Error(`cannot sync: ${code}`), { code });
  };
  await using project = await makeProject(THREE);
  {
    using _disk = watchDisk({ beforeSync: failing("EINVAL") });
    await runInProcess(project.root);
  }
  assert.deepEqual(project.files(), TREE);
  project.write(second("deux"));
  using _disk = watchDisk({ beforeSync: failing("EIO") });
  await assert.rejects(runInProcess(project.root), /EIO/);
});
