// Model-written from stacks/core/010_add_records.md; docs/bootstrap.md says how to change it.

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

/** Follows each stage through both sides' renaming to its present prompt. The pairs come in build order. */
export function pairStages({ stages, options }: Sources, sides: Sides): Pair[] {
  const byBaseId = new Map<string | undefined, Pair>();
  for (const [id, result] of sides.base.results) byBaseId.set(id, { id, base: { ...result, id } });
  const added: Pair[] = [];
  const prompts = new Set(stages.map((stage) => stage.prompt));
  for (const side of ["ours", "theirs"] as const) {
    const candidates = [...sides[side].results].map(([id, result]) => {
      return { id, prompt: result.record.inputs.prompt, outputs: [...result.files.keys()], result };
    });
    const baseIds = matchByLikeness(candidates, sides.base.ledger.stages);
    for (const candidate of candidates) {
      const { id, prompt, result } = candidate;
      const version = { ...result, id };
      const pair = byBaseId.get(baseIds.get(candidate));
      if (pair) {
        pair[side] = version;
        if (pair.id === pair.base?.id) pair.id = id;
        continue;
      }
      const twin = added.find((other) => other.id === id);
      const twinPrompt = twin?.ours?.record.inputs.prompt ?? prompt;
      const keptApart = twinPrompt !== prompt && prompts.has(twinPrompt) && prompts.has(prompt);
      if (twin && !keptApart) twin[side] = version;
      else added.push({ id, [side]: version });
    }
  }

  const kept = [...byBaseId.values()].filter(({ ours, theirs }) => ours && theirs).concat(added);
  const dropped = [...byBaseId.values()].filter(({ ours, theirs }) => Boolean(ours) !== Boolean(theirs));
  const remaining = new Set(stages);
  // A stage that one side deleted may not take the prompt of one that the other added.
  for (const group of [kept, dropped]) {
    const byKey = new Map<string, Pair>();
    const records = new Map<string, StageRecord>();
    for (const pair of group) {
      const key = byKey.has(pair.id) ? `${pair.id}~` : pair.id;
      const { record } = (pair.ours ?? pair.theirs)!;
      const prompt = mergedPrompt(pair) ?? record.inputs.prompt;
      byKey.set(key, pair);
      records.set(key, { ...record, inputs: { ...record.inputs, prompt } });
    }
    for (const [stage, key] of matchByLikeness([...remaining], records)) {
      Object.assign(byKey.get(key)!, { id: stage.id, stage });
      remaining.delete(stage);
    }
  }

  const presentIds = new Set(stages.map((stage) => stage.id));
  for (const pair of kept) if (!pair.stage && presentIds.has(pair.id)) pair.id += "~";
  const compare = inBuildOrder(options.stacks);
  return [...kept, ...dropped.filter((pair) => pair.stage)].sort((a, b) => compare(a.id, b.id));
}

/** The versions to merge. A stage that only one side has is that side's as it stands, so that is all three. */
export function versionsOf({ base, ours, theirs }: Pair): Versions<Result> {
  if (ours && theirs) return { base, ours, theirs };
  const only = ours ?? theirs;
  return { base: only, ours: only, theirs: only };
}

/** The two sides' records as one, but for the files. */
export function mergeRecords(pair: Pair): StageRecord {
  const records = mapVersions(versionsOf(pair), (result) => result.record);
  const whole = mergeValues(records);
  if (whole !== CONFLICT) return whole!;
  const [ours, theirs] = [records.ours!, records.theirs!];

  function asValue<T>(field: (record: StageRecord) => T | undefined): T | undefined {
    const merged = mergeValues<T>(mapVersions(records, field));
    return merged === CONFLICT ? field(ours) : merged;
  }
  function byName<T>(
    field: (record: StageRecord) => Record<string, T> | undefined,
    settle: (values: Versions<T>) => T | undefined = (values) => values.ours ?? values.theirs,
  ): Record<string, T> {
    const tables = mapVersions(records, field);
    const entries: [string, T][] = [];
    for (const name of Object.keys({ ...tables.ours, ...tables.theirs })) {
      const values: Versions<T> = mapVersions(tables, (table) => Object.hasOwn(table, name) ? table[name] : undefined);
      const merged = mergeValues(values);
      const value = merged === CONFLICT ? settle(values) : merged;
      if (value !== undefined) entries.push([name, value]);
    }
    return Object.fromEntries(entries);
  }
  function asNotes(field: (record: StageRecord) => Record<string, string> | undefined): StageRecord["lacks"] {
    const notes = byName<string>(field, (values) => [values.ours, values.theirs].filter(Boolean).join("\n"));
    return Object.keys(notes).length > 0 ? notes : undefined;
  }

  return {
    ...ours,
    origin: ours.origin === theirs.origin ? ours.origin : "rebased",
    inputs: {
      ...ours.inputs,
      prompt: answeredPrompt(pair),
      pinnedModel: asValue((record) => record.inputs.pinnedModel),
      plugins: byName((record) => record.inputs.plugins),
      context: byName((record) => record.inputs.context),
    },
    deleted: asValue((record) => record.deleted),
    handEdits: asNotes((record) => record.handEdits),
    lacks: asNotes((record) => record.lacks),
    holds: ours.holds || theirs.holds ? [...new Set([...(ours.holds ?? []), ...(theirs.holds ?? [])])] : undefined,
    handedBack: ours.handedBack || theirs.handedBack,
  };
}

function mergedPrompt(pair: Pair): string | undefined {
  const prompts = mapVersions(versionsOf(pair), (result) => result.record.inputs.prompt);
  const merged = mergeValues(prompts);
  if (merged !== CONFLICT) return merged;
  const { base = "", ours = "", theirs = "" } = prompts;
  return mergeTexts({ base, ours, theirs }, { tested: true });
}

function answeredPrompt(pair: Pair): string {
  const { base = "", ours = "", theirs = "" } = mapVersions(versionsOf(pair), (result) => result.record.inputs.prompt);
  if (!pair.stage || new Set([base, ours, theirs]).size < 3) return mergedPrompt(pair) ?? ours;
  const lineSet = (text: string): Set<string> => new Set(linesOf(text).filter((line) => line !== ""));
  const [ourLines, theirLines] = [lineSet(ours), lineSet(theirs)];
  const removed = lineSet(base).difference(ourLines.intersection(theirLines));
  const expected = ourLines.union(theirLines).difference(removed);
  if (expected.symmetricDifference(lineSet(pair.stage.prompt)).size === 0) return pair.stage.prompt;
  return mergedPrompt(pair) ?? base;
}
