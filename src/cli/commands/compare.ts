import { compare } from "../../commands/compare/compare.ts";
import { comparisonTable } from "../../commands/compare/table.ts";
import { keepOnly } from "../grants.ts";
import type { Invocation } from "../invocation.ts";

export async function run({ settings, reporter, signal }: Invocation): Promise<number> {
  const debug = (message: string): void => reporter.event({ type: "log", level: "debug", message });
  const models = await compare(settings, {
    signal,
    onStages: keepOnly({ writes: true, tests: true, calls: true }, settings, debug),
    onEvent: (event) => event.type === "log" ? reporter.event(event) : reporter.progress(event),
  });
  if (settings.options.json) reporter.json({ models });
  else if (models.length > 0) reporter.out.write(comparisonTable(models));
  signal.throwIfAborted();
  return settings.options.dryRun || models.some(({ error }) => error === undefined) ? 0 : 1;
}
