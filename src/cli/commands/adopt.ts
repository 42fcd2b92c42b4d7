import { runAdopt } from "../../engine/edits/adopt.ts";
import { type Invocation, runJob } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const work = invocation.settings.options.failed
    ? (await import("../../engine/adopt_failed.ts")).adoptFailed
    : runAdopt;
  await runJob(invocation, { writes: true, tests: true }, work);
  return 0;
}
