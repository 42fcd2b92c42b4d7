import { usageError } from "../../base/errors.ts";
import { clean } from "../../commands/clean/clean.ts";
import { type Kind, KINDS } from "../../commands/clean/leftovers.ts";
import { foldersOf } from "../../store/folders.ts";
import { giveUp } from "../grants.ts";
import type { Invocation } from "../invocation.ts";

const LABELS: Record<Kind, string> = {
  objects: "cached objects",
  results: "cached results",
  replies: "cached replies",
  states: "cached states",
  temporary: "temporary files",
  backups: "backups",
  failed: "failed attempts",
  compare: "comparisons",
};

export function run({ settings: { root, options, file, notes }, reporter }: Invocation): Promise<number> {
  const { dryRun } = options;
  giveUp(["net", "run", "env", ...dryRun ? ["write" as const] : []]);
  for (const note of notes) if (note.level !== "debug") reporter.event({ type: "log", ...note });
  // The defaults may name other folders than the project uses.
  if (file?.problem) throw usageError("cannot clean while vibec.json is malformed", "Fix it, and run this again.");
  const freed = clean(foldersOf(root, options), {
    keepDays: options.keep!,
    dryRun,
    notify: (level, message) => reporter.event({ type: "log", level, message }),
  });
  if (options.json) reporter.json(freed);
  else {
    const rows = KINDS.filter((kind) => freed.removed[kind].count > 0).map((kind) => {
      const { count, bytes } = freed.removed[kind];
      return `  ${LABELS[kind].padEnd(15)} ${String(count).padStart(6)}   ${size(bytes)}\n`;
    });
    const total = `${dryRun ? "would free" : "freed"} ${size(freed.bytes)}`;
    reporter.out.write(`${rows.join("")}${total}${rows.length === 0 ? ": nothing to remove" : ""}\n`);
  }
  return Promise.resolve(0);
}

function size(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
