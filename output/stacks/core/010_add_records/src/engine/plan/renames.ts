// Model-written from stacks/core/010_add_records.md; docs/bootstrap.md says how to change it.

import { listStacks } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import type { StageRecord } from "../../store/record.ts";
import type { Project } from "./project.ts";

const NUMBER = /\/\d+[-_. ]*/;

// The surest comes first. A line feed joins an id and a prompt because JSON is twice as slow.
const SIGNS: { of: (id: string, prompt: string) => string; needsOutput?: boolean }[] = [
  { of: (id, prompt) => `${id}\n${prompt}` },
  { of: (id, prompt) => `${id.replace(NUMBER, "/")}\n${prompt}` },
  { of: (_id, prompt) => prompt },
  { of: (id) => id },
  { of: (id) => id.replace(NUMBER, "/") },
  // A new prompt that only took over a deleted one's number has nothing to revise.
  { of: (id) => id.replace(/\/0*(\d+).*/s, "/$1"), needsOutput: true },
];

/** Finds the id of each stage's record, and the records left over, apart from those of stacks that are not listed. */
export function matchRecords({ root, options, stages, ledger }: Project): {
  matched: Map<Stage, string>;
  removed: string[];
} {
  const unlisted = new Set(listStacks(root).filter((stack) => !options.stacks.includes(stack)));
  const records = new Map([...ledger.stages].filter(([id]) => !unlisted.has(id.split("/")[0])));
  const matched = matchByLikeness(stages, records);
  const taken = new Set(matched.values());
  return { matched, removed: [...records.keys()].filter((id) => !taken.has(id)) };
}

/** Gives each stage that has one the id of the record that is most likely its own. No record goes to two stages. */
export function matchByLikeness<T extends Pick<Stage, "id" | "prompt" | "outputs">>(
  stages: readonly T[],
  records: ReadonlyMap<string, StageRecord>,
): Map<T, string> {
  const matched = new Map<T, string>();
  const free = new Map(records);
  for (const sign of SIGNS) {
    if (matched.size === stages.length || free.size === 0) break;
    // Reversed, so that a group's first record is cheap to take off.
    const groups = Map.groupBy([...free].reverse(), ([id, record]) => sign.of(id, record.inputs.prompt));
    for (const stage of stages.filter((stage) => !matched.has(stage))) {
      const group = groups.get(sign.of(stage.id, stage.prompt));
      if (!group?.length) continue;
      const [id, record] = group[group.length - 1];
      if (sign.needsOutput && !stage.outputs.some((path) => Object.hasOwn(record.outputs, path))) continue;
      matched.set(stage, id);
      free.delete(id);
      group.pop();
    }
  }
  return matched;
}
