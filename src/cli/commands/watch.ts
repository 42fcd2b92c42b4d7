import { watch } from "../../commands/watch/watch.ts";
import { bypassProxyLocally } from "../../session/proxy.ts";
import type { Invocation } from "../invocation.ts";

export async function run({ settings, flags, reporter, signal }: Invocation): Promise<number> {
  // An edit may name a local server after the first call.
  bypassProxyLocally();
  await watch({ settings, flags, signal, onEvent: reporter.event, onFailure: reporter.failure });
  return 130;
}
