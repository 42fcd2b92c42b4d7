import { merge } from "../../commands/merge/merge.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  await runJob(invocation, { writes: true, tests: true, calls: true, git: true }, merge);
  return 0;
}
