import { editsOfTally, oneLineInALongFile, oneLineThroughTenStages } from "./cost.ts";
import type { Row } from "./measure.ts";
import { measureParser } from "./parser.ts";
import { largeRepository, sharedContext } from "./repository.ts";
import { sandboxOverhead } from "./sandbox.ts";
import { firstBuild, nothingToDo, parallel } from "./speed.ts";

function parser(): Row {
  const figures = measureParser();
  const [growth, ms] = (["growth", "milliseconds"] as const).map((key) => Math.max(...figures.map((f) => f[key])));
  return {
    measure: `reply parser, time per character at 8 × the length, worst of ${figures.length} shapes`,
    result: `${growth.toFixed(1)} × (at most ${ms.toFixed(0)} ms for a million characters)`,
  };
}

/** Arguments choose among these. With none, all are run. */
const GROUPS: Record<string, (() => Row | Promise<Row | Row[]>)[]> = {
  speed: [() => nothingToDo(10, 3.5), () => nothingToDo(1000, 8), firstBuild, parallel],
  repository: [() => largeRepository("in place"), () => largeRepository("as base")],
  context: [sharedContext],
  cost: [oneLineThroughTenStages, oneLineInALongFile, editsOfTally],
  sandbox: [() => sandboxOverhead(100), () => sandboxOverhead(20_000)],
  parser: [parser],
};

const unknown = Deno.args.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown !== undefined) {
  console.error(`error: there is no benchmark "${unknown}"\n  Choose from: ${Object.keys(GROUPS).join(", ")}.`);
  Deno.exit(2);
}

console.log(`Deno ${Deno.version.deno}, ${Deno.build.target}, ${navigator.hardwareConcurrency} cores\n`);
for (const measure of (Deno.args.length > 0 ? Deno.args : Object.keys(GROUPS)).flatMap((name) => GROUPS[name])) {
  for (const row of [await measure()].flat()) {
    const verdict = row.target ? `; ${row.met ? "meets" : "MISSES"} the target of ${row.target}` : "";
    console.log(`${row.measure}\n  ${row.result}${verdict}`);
    if (row.met === false) Deno.exitCode = 1;
  }
}
