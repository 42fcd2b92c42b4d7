import { listStacks } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import type { StageRecord } from "../../store/record.ts";
import type { Project } from "./project.ts";

type Likeness = (id: string, prompt: string) => string;

/** From the surest sign that a record is a prompt's own to the least sure. */
const SIGNS: Likeness[] = [
  (id, prompt) => `${id}\n${prompt}`,
  (id, prompt) => `${withoutNumber(id)}\n${prompt}`,
  (_, prompt) => prompt,
  (id) => id,
  withoutNumber,
  (id) => id.replace(/\/0*(\d+).*/, "/$1"),
];

function withoutNumber(id: string): string {
  return id.replace(/\/\d+[-_ .]*/, "/");
}

/**
 * Finds each stage's record, through renaming and renumbering. `removed` are the records left over. Those of a stack
 * that exists but is not listed are neither matched nor removed.
 */
export function matchRecords(project: Project): { matched: Map<Stage, string>; removed: string[] } {
  const unlisted = listStacks(project.root).filter((stack) => !project.options.stacks.includes(stack));
  const listed = [...project.ledger.stages].filter(([id]) => !unlisted.includes(id.slice(0, id.indexOf("/"))));
  const matched = matchByLikeness(project.stages, new Map(listed));
  const taken = new Set(matched.values());
  return { matched, removed: listed.map(([id]) => id).filter((id) => !taken.has(id)) };
}

/** For each stage that has one, the id of the record that is most likely its own. */
export function matchByLikeness<T extends Pick<Stage, "id" | "prompt" | "outputs">>(
  stages: readonly T[],
  records: ReadonlyMap<string, StageRecord>,
): Map<T, string> {
  const free = new Map(records);
  const matched = new Map<T, string>();
  for (const sign of SIGNS) {
    if (free.size === 0 || matched.size === stages.length) break;
    const candidates = Map.groupBy(free.keys(), (id) => sign(id, free.get(id)!.inputs.prompt));
    for (const stage of stages) {
      const id = matched.has(stage) ? undefined : candidates.get(sign(stage.id, stage.prompt))?.[0];
      if (id === undefined) continue;
      // A new prompt that only took over a deleted one's number has nothing to revise.
      if (sign === SIGNS.at(-1) && !stage.outputs.some((path) => Object.hasOwn(free.get(id)!.outputs, path))) continue;
      candidates.get(sign(stage.id, stage.prompt))!.shift();
      matched.set(stage, id);
      free.delete(id);
    }
  }
  return matched;
}
