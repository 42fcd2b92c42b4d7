import { watch } from "../../commands/watch/watch.ts";
import type { Invocation } from "../invocation.ts";

export async function run({ settings, flags, reporter, signal }: Invocation): Promise<number> {
  await watch({ settings, flags, signal, onEvent: reporter.event, onFailure: reporter.failure });
  return 130;
}
