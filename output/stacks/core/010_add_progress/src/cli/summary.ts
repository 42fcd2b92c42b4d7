// Model-written from stacks/core/010_add_progress.md; docs/bootstrap.md says how to change it.

import { plainText } from "../base/terminal_text.ts";
import type { BuildResult, Forecast } from "../contracts/events.ts";

/** Says what a build would ask of the model, as a dry run foresees it. */
export function forecastLine({ calls, bytes, waiting }: Forecast): string {
  const size = `about ${Math.max(1, Math.round(bytes / 1000))} kB`;
  const someCalls = calls === 1 ? `1 call of ${size}` : `${calls} calls of ${size} in all`;
  const line = `a build makes ${calls === 0 ? "no call" : someCalls}`;
  if (waiting === 0) return line;
  return `${line}, and more if that changes what ${waiting} waiting ${waiting === 1 ? "stage reads" : "stages read"}`;
}

/** Names the first 12 files that changed in the finished tree, and counts any others. Empty if nothing changed. */
export function changedLines(changed: NonNullable<BuildResult["changed"]>): string[] {
  if (changed.length === 0) return [];
  const named = changed.slice(0, 12).map((file) => ({ ...file, path: plainText(file.path) }));
  const longest = Math.max(...named.map(({ path }) => path.length));
  const lines = named.map(({ path, added, removed }) => `  ${path.padEnd(longest)}   +${added} −${removed}`);
  if (changed.length > named.length) lines.push(`  and ${changed.length - named.length} more`);
  return ["changed in the finished tree:", ...lines];
}
