import assert from "node:assert/strict";
import { until } from "./project.ts";

/** Starts `vibec watch --json`. `after` runs a change and waits until vibec is at rest again. */
export function startWatch(project, args = []) {
  const run = project.start(["watch", "--json", ...args]);
  const rests = () => run.stderr.split("watching for changes").length - 1;
  return Object.assign(run, {
    builds: () => run.stdout.split('"build-start"').length - 1,
    rested: (times) => until(() => rests() >= times, `rest ${times}`),
    async after(change) {
      const [before, from] = [rests(), run.stderr.length];
      if (typeof change === "function") change();
      else project.write(change);
      await run.rested(before + 1);
      return run.stderr.slice(from);
    },
  });
}

/** Shows that no other change is pending: a save that starts no build must be the only one that vibec reports. */
export async function assertNothingNoticed(watch) {
  const said = await watch.after({ "vibec.json": "{ broken" });
  assert.deepEqual(said.match(/.* changed$/gm), ["info: vibec.json changed"]);
}
