import { linesOf } from "../../diff/diffs.ts";
import type { Sources } from "../../engine/plan/project.ts";
import { matchByLikeness } from "../../engine/plan/renames.ts";
import { inBuildOrder } from "../../stack/stacks.ts";
import type { Stage } from "../../stack/stage.ts";
import type { Result, StageRecord } from "../../store/record.ts";
import type { Sides } from "./sides.ts";
import { CONFLICT, mapVersions, mergeTexts, mergeValues, type Versions } from "./three_way.ts";

/** One stage, as the base and each side have it. */
export interface Pair extends Versions<Result & { id: string }> {
  /** Its id in the merged project. */
  id: string;
  /** Absent if its prompt is gone, or in a stack that is not listed. */
  stage?: Stage;
}

/** Follows each stage through both sides' renaming to its present prompt. The pairs are in build order. */
export function pairStages({ stages, options }: Sources, { base, ours, theirs }: Sides): Pair[] {
  const pairs = new Map([...base.results].map(([id, result]): [string, Pair] => [id, { id, base: { ...result, id } }]));
  const added: Pair[] = [];
  for (const [side, { results }] of [["ours", ours], ["theirs", theirs]] as const) {
    const own = [...results].map(([id, result]) => ({
      id,
      prompt: result.record.inputs.prompt,
      outputs: [...result.files.keys()],
      result,
    }));
    const matched = matchByLikeness(own, base.ledger.stages);
    for (const stage of own) {
      const { id, prompt, result } = stage;
      // Two new prompts of one name are one stage, unless the user has kept them apart.
      const isApart = (other: string): boolean =>
        other !== prompt && [other, prompt].every((text) => stages.some((stage) => stage.prompt === text));
      const twin = added.find((pair) => !pair[side] && pair.id === id && !isApart(pair.ours!.record.inputs.prompt));
      const pair = pairs.get(matched.get(stage) ?? "") ?? twin ?? added[added.push({ id }) - 1];
      pair[side] = { ...result, id };
      if (pair.id === pair.base?.id) pair.id = id;
    }
  }

  const all = [...pairs.values(), ...added].filter((pair) => pair.ours || pair.theirs);
  // A stage that one side deleted may not take the prompt of one that the other added.
  const [kept, dropped] = [false, true].map((wanted) =>
    all.filter((pair) => Boolean(pair.base && !(pair.ours && pair.theirs)) === wanted)
  );
  for (const group of [kept, dropped]) {
    const records = new Map<string, StageRecord>();
    const byKey = new Map<string, Pair>();
    for (const pair of group) {
      const key = records.has(pair.id) ? `${pair.id}~` : pair.id;
      const { record } = (pair.ours ?? pair.theirs)!;
      records.set(key, { ...record, inputs: { ...record.inputs, prompt: mergedPrompt(pair) ?? record.inputs.prompt } });
      byKey.set(key, pair);
    }
    const free = stages.filter((stage) => !all.some((pair) => pair.stage === stage));
    for (const [stage, key] of matchByLikeness(free, records)) Object.assign(byKey.get(key)!, { id: stage.id, stage });
  }
  const order = inBuildOrder(options.stacks);
  const taken = new Set(stages.map(({ id }) => id));
  return [...kept, ...dropped.filter(({ stage }) => stage)]
    .map((pair) => !pair.stage && taken.has(pair.id) ? { ...pair, id: `${pair.id}~` } : pair)
    .sort((a, b) => order(a.id, b.id));
}

/** A stage that only one side has is that side's as it stands. */
export function versionsOf({ base, ours, theirs }: Pair): Versions<Result> {
  return ours && theirs
    ? { base, ours, theirs }
    : { base: ours ?? theirs, ours: ours ?? theirs, theirs: ours ?? theirs };
}

function mergedPrompt(pair: Pair): string | undefined {
  const prompts = mapVersions(versionsOf(pair), ({ record }) => record.inputs.prompt);
  const whole = mergeValues(prompts);
  return whole === CONFLICT
    ? mergeTexts({ base: prompts.base ?? "", ours: prompts.ours!, theirs: prompts.theirs! }, { tested: true })
    : whole;
}

/** The prompt that the merged files answer: the present one, if it has both sides' changes and no other. */
function builtPrompt(pair: Pair): string {
  const merged = mergedPrompt(pair);
  const { base = "", ours = "", theirs = "" } = mapVersions(versionsOf(pair), ({ record }) => record.inputs.prompt);
  if (!pair.stage || ours === theirs || ours === base || theirs === base) return merged ?? ours;
  const [before, first, second, now] = [base, ours, theirs, pair.stage.prompt].map((text) =>
    new Set(linesOf(text).filter(Boolean))
  );
  const wanted = first.union(second).difference(before.difference(first.intersection(second)));
  return wanted.symmetricDifference(now).size === 0 ? pair.stage.prompt : merged ?? base;
}

/** The two sides' records as one, but for the files. Where they disagree on an input it is ours. */
export function mergeRecords(pair: Pair): StageRecord {
  const records = mapVersions(versionsOf(pair), ({ record }) => record);
  const whole = mergeValues(records);
  if (whole !== CONFLICT) return whole!;
  const [ours, theirs] = [records.ours!, records.theirs!];
  const field = <T>(of: (record: StageRecord) => T): T => {
    const merged = mergeValues(mapVersions(records, of));
    return merged === CONFLICT ? of(ours) : merged!;
  };
  const table = <T>(
    of: (record: StageRecord) => Record<string, T> | undefined,
    both: (ours?: T, theirs?: T) => T | undefined,
  ): Record<string, T> =>
    Object.fromEntries(
      Object.keys({ ...of(ours), ...of(theirs) }).flatMap((name) => {
        const versions = mapVersions(
          records,
          (record) => Object.hasOwn(of(record) ?? {}, name) ? of(record)![name] : undefined,
        );
        const merged = mergeValues(versions);
        const value = merged === CONFLICT ? both(versions.ours, versions.theirs) : merged;
        return value === undefined ? [] : [[name, value]];
      }),
    );
  const notes = (
    of: (record: StageRecord) => Record<string, string> | undefined,
  ): Record<string, string> | undefined => {
    const merged = table(of, (first, second) => [first, second].filter(Boolean).join("\n"));
    return Object.keys(merged).length > 0 ? merged : undefined;
  };
  return {
    ...ours,
    origin: ours.origin === theirs.origin ? ours.origin : "rebased",
    inputs: {
      prompt: builtPrompt(pair),
      pinnedModel: field(({ inputs }) => inputs.pinnedModel),
      plugins: table(({ inputs }) => inputs.plugins, (first, second) => first ?? second),
      context: table(({ inputs }) => inputs.context, (first, second) => first ?? second),
    },
    deleted: field(({ deleted }) => deleted),
    handEdits: notes(({ handEdits }) => handEdits),
    lacks: notes(({ lacks }) => lacks),
    holds: (ours.holds || theirs.holds) && [...new Set([...ours.holds ?? [], ...theirs.holds ?? []])],
    handedBack: ours.handedBack || theirs.handedBack,
  };
}
