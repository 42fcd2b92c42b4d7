import { runAdopt } from "../../engine/edits/adopt.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  await runJob(invocation, { writes: true, tests: true }, runAdopt);
  return 0;
}
