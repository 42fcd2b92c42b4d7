import { hasMergeMarkers } from "../../diff/diffs.ts";
import { differences, hashIn, type LoadedInputs, loadInputs } from "../../engine/plan/inputs.ts";
import type { Project } from "../../engine/plan/project.ts";
import { setLayer, treeOf } from "../../engine/plan/stored.ts";
import { brokenSyntax } from "../../reply/syntax.ts";
import { type Content, type Files, hashesOf, readContent, textOf } from "../../store/content.ts";
import { fileAt } from "../../store/folders.ts";
import { Layers } from "../../store/layers.ts";
import type { Result, StageRecord } from "../../store/record.ts";
import { withText } from "../../store/text/rewrite.ts";
import { readCommittedBase } from "../git/commits.ts";
import type { InPlace } from "./in_place.ts";
import { InputsOfSides } from "./inputs.ts";
import { mergeRecords, type Pair, versionsOf } from "./records.ts";
import type { Sides } from "./sides.ts";
import { changeOf, CONFLICT, mapVersions, mergeFiles, mergeValues, type Versions } from "./three_way.ts";

/** Both sides' stages as one project. Nothing of it is on disk yet. */
export interface Merged {
  /** By id. */
  results: Map<string, Result>;
  /** The finished tree's files that both sides changed in ways that do not go together. Each is still ours. */
  conflicts: Map<string, Versions<Content>>;
  /** Every version of a file that the base or a side had in its finished tree. */
  finished: Versions<Files>;
}

/** A merge, and what it was made from. */
export interface Merge {
  merged: Merged;
  pairs: readonly Pair[];
  sides: Sides;
  /** The files of `output/bootstrap` that were merged here. */
  bootstrap: Files;
  inPlace?: InPlace;
}

interface Options {
  pairs: readonly Pair[];
  sides: Sides;
  /** True if tests will judge the result. */
  tested: boolean;
  /** Files of the finished tree whose conflict a person has resolved. */
  resolved?: Files;
}

/** A stage on its way to being merged. */
interface Slot {
  pair: Pair;
  record: StageRecord;
  files: Map<string, Content>;
}

/**
 * Merges each stage's files, and carries the other side's changes through it. The finished trees are merged apart from
 * that and have the last word, so no side's change can be lost under a stage that never saw it.
 */
export async function mergeStages(project: Project, options: Options): Promise<Merged> {
  const { pairs, sides, tested, resolved } = options;
  const { stages, options: { stacks } } = project;
  for (const side of [sides.base, sides.ours, sides.theirs]) {
    for (const { files } of side.results.values()) files.forEach((content) => project.cache.hold(content));
  }
  const isListed = (id: string): boolean => stacks.includes(id.split("/")[0]);
  const slots = pairs.map((pair) => mergeOwnFiles(pair, tested));
  const listed = slots.filter(({ pair }) => isListed(pair.id));

  const layers = new Layers(project.base);
  const inputs = new InputsOfSides(project, sides);
  for (const [index, slot] of listed.entries()) {
    await carryInputs(slot, { inputs, before: (path) => layers.get(path, index), tested });
    setLayer(layers, index, { record: slot.record, files: new Map(slot.files) });
  }

  const paths = [...new Set(listed.flatMap(({ files }) => [...files.keys()]))];
  const [base, ours, theirs] = await Promise.all([sides.base, sides.ours, sides.theirs].map(async (side) =>
    treeOf(
      await readCommittedBase(project, side, {
        paths,
        isBase: (path) => project.folders.inPlace || project.base.has(path),
      }),
      [...side.results].filter(([id]) => isListed(id)).map(([, result]) => result),
    )
  ));
  const finished = { base, ours, theirs };
  const conflicts = new Map<string, Versions<Content>>();
  for (const path of sides.ours === sides.theirs ? [] : paths) {
    const last = listed[layers.writer(path) ?? -1];
    if (!last) continue;
    const versions = mapVersions(finished, (tree) => tree.get(path));
    // One side's tree lacks the work of a stage that it deleted and that the user has kept.
    const isKept = listed.some(({ pair, files }) => pair.base && !(pair.ours && pair.theirs) && files.has(path));
    const merged = isKept ? CONFLICT : mergeFiles(versions, { tested });
    const settled = resolved?.get(path) ??
      (merged && merged !== CONFLICT && !await breaks(path, merged, versions)
        ? merged
        : resolvedByHand(project, last, path));
    const content = settled ?? versions.ours ?? last.files.get(path)!;
    last.files.set(path, withText(content, textOf(content)));
    const inherited = mergeRecords(last.pair).lacks;
    setLack(last, path, settled ? hashIn(inherited ?? {}, path) : changeOf(versions.base, versions.theirs));
    if (!settled) conflicts.set(path, versions);
    layers.set(layers.writer(path)!, new Map(last.files), last.record.deleted);
  }

  for (const [index, slot] of listed.entries()) {
    const stage = stages.find((stage) => stage === slot.pair.stage);
    if (stage) {
      await acceptInputs(project, slot, {
        now: await loadInputs(project, stage, { layers, index }),
        inputs,
        index,
        layers,
      });
    }
  }
  const results = slots.map((
    { pair, record, files },
  ): [string, Result] => [pair.id, { record: { ...record, outputs: hashesOf(files) }, files }]);
  return { results: new Map(results), conflicts, finished };
}

function mergeOwnFiles(pair: Pair, tested: boolean): Slot {
  const slot: Slot = { pair, record: mergeRecords(pair), files: new Map() };
  const all = mapVersions(versionsOf(pair), ({ files }) => files);
  for (const path of new Set([...all.ours!.keys(), ...all.theirs!.keys()])) {
    const versions = mapVersions(all, (files) => files.get(path));
    const merged = mergeFiles(versions, { tested });
    if (merged === CONFLICT) setLack(slot, path, changeOf(versions.base, versions.theirs));
    const content = merged === CONFLICT ? versions.ours ?? versions.theirs : merged;
    if (content) slot.files.set(path, content);
  }
  return slot;
}

/** Where a stage rewrites a file that is now another before it, the difference goes into its version too. */
async function carryInputs(
  slot: Slot,
  { inputs, before, tested }: { inputs: InputsOfSides; before: (path: string) => Content | undefined; tested: boolean },
): Promise<void> {
  for (const [path, own] of slot.files) {
    const [now, hashes] = [
      before(path),
      mapVersions(versionsOf(slot.pair), ({ record }) => hashIn(record.inputs.context, path)),
    ];
    if (
      !now || mergeValues(hashes) === now.hash || !(hashes.ours ?? hashes.theirs) ||
      !await inputs.wasBuilt(slot.pair, path)
    ) continue;
    const seen = mergeFiles({
      base: await inputs.find(path, hashes.base),
      ours: await inputs.find(path, hashes.ours),
      theirs: await inputs.find(path, hashes.theirs),
    }, { tested });
    const carried = seen && seen !== CONFLICT
      ? mergeFiles({ base: seen, ours: own, theirs: now }, { tested })
      : CONFLICT;
    if (carried && carried !== CONFLICT) slot.files.set(path, withText(carried, textOf(carried)));
    else setLack(slot, path, changeOf(await inputs.find(path, hashes.ours ?? hashes.theirs), now));
  }
}

/** Records a stage against its merged inputs. A change that a side had not built stays a change. */
async function acceptInputs(
  project: Project,
  slot: Slot,
  { now, inputs, layers, index }: { now: LoadedInputs; inputs: InputsOfSides; layers: Layers; index: number },
): Promise<void> {
  const { plugins, context } = structuredClone(slot.record.inputs);
  for (const { kind, name } of differences(slot.record.inputs, now)) {
    if (kind === "plugin" && await inputs.wasPluginBuilt(slot.pair, name, hashIn(now.hashes.plugins, name))) {
      if (Object.hasOwn(now.hashes.plugins, name)) plugins[name] = now.hashes.plugins[name];
      else delete plugins[name];
    } else if (kind === "context" && await inputs.wasBuilt(slot.pair, name, layers.writer(name, index) !== undefined)) {
      if (Object.hasOwn(now.hashes.context, name)) context[name] = now.hashes.context[name];
      else delete context[name];
    } else if (kind === "context") {
      const old = await inputs.find(name, hashIn(context, name));
      if (old) project.cache.hold(old);
    }
  }
  slot.record = { ...slot.record, inputs: { ...slot.record.inputs, plugins, context } };
}

function setLack(slot: Slot, path: string, note: string | undefined): void {
  const lacks = Object.entries({ ...slot.record.lacks, [path]: note }).filter(([, text]) => text);
  slot.record = {
    ...slot.record,
    lacks: lacks.length > 0 ? Object.fromEntries(lacks) as Record<string, string> : undefined,
  };
}

async function breaks(path: string, merged: Content, { ours, theirs }: Versions<Content>): Promise<boolean> {
  if ([ours?.hash, theirs?.hash].includes(merged.hash)) return false;
  return await brokenSyntax(path, { before: textOf(ours), after: textOf(merged) }) !== undefined;
}

/** The last writer's stored file, if a person or an earlier run has put a version there that is no side's. */
function resolvedByHand({ folders }: Project, { pair }: Slot, path: string): Content | undefined {
  const found = readContent(fileAt(folders, `stacks/${pair.id}/${path}`));
  const own = mapVersions(versionsOf(pair), ({ files }) => files.get(path));
  const byGit = mergeFiles(own, { tested: true });
  const known = [...Object.values(own), byGit === CONFLICT ? undefined : byGit].map((content) => content?.hash);
  return found && !known.includes(found.hash) && !hasMergeMarkers(textOf(found)) ? found : undefined;
}
