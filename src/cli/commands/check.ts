import type { Invocation } from "../invocation.ts";
import { printStatus } from "./status.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { upToDate, edited } = await printStatus(invocation, ({ state }) => state === "stale" || state === "waiting");
  if (upToDate) return 0;
  const advice = edited.length > 0 ? "vibec adopt, vibec absorb or vibec --discard-edits" : "vibec";
  const message = `the output does not match the prompts; run ${advice}, and commit the result`;
  invocation.reporter.event({ type: "log", level: "error", message });
  return 1;
}
