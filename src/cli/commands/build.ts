import { runBuild } from "../../engine/build.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  await runJob(invocation, { writes: true, tests: true, calls: true }, runBuild);
  return 0;
}
