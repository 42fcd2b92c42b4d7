// Model-written from stacks/core/010_add_drafts.md; docs/bootstrap.md says how to change it.

import { isDeclared } from "../../base/paths.ts";
import { handBack, hidesLines } from "../../diff/hand_back.ts";
import type { Texts } from "../../reply/request.ts";
import { changedPaths, type Content, contentOf, textOf } from "../../store/content.ts";
import type { StageRecord } from "../../store/record.ts";
import { withText } from "../../store/text/rewrite.ts";
import { differences, loadInputs, testCommandOf } from "../plan/inputs.ts";
import { whyStale } from "../plan/staleness.ts";
import { missingOutput, type Stored } from "../plan/stored.ts";
import { changesOf } from "./changes.ts";
import { type Draft, type Entry, type Examined, nextRecord } from "./draft.ts";
import { filesOf } from "./members.ts";
import { mayMerge, mergeInputs } from "./reuse.ts";

/** Who answered, for a record. */
export type Answerer = Pick<StageRecord, "model" | "alias">;

/** A reply, and what was read from it. */
export interface Answer {
  reply: string;
  files: Texts;
  deleted: readonly string[];
}

interface Share extends Examined {
  stored: Stored;
  isCause: boolean;
  files: Map<string, Content>;
  notes: Map<string, string>;
}

const MAX_LACK_LENGTH = 4000;

/** Hands a change to the finished files back to the stages, in the draft. Returns why it is refused, if it is. */
export async function distribute(
  draft: Draft,
  answer: Answer,
  { members, causes, answerer }: { members: readonly Examined[]; causes: readonly number[]; answerer: Answerer },
): Promise<string | undefined> {
  const shares = members.map((member): Share => ({
    ...member,
    stored: member.step.stored!,
    isCause: causes.includes(member.step.index),
    files: filesOf(draft, member),
    notes: new Map(),
  }));
  shareOut(shares, answer, causes.length > 0 ? Math.min(...causes) : 0);
  for (const { step: { stage }, files } of shares) {
    const missing = missingOutput(stage, files);
    if (missing === undefined) continue;
    return `the reply leaves ${stage.id} without ${missing.endsWith("/") ? "a file under " : ""}${missing}`;
  }
  noteUnseenLines(draft, shares);

  const { project, layers, plan } = draft;
  for (const { step, files } of shares) layers.set(step.index, files, step.stage.deletes);
  for (const share of shares) {
    const { stage, index } = share.step;
    // The model made the changes to the context, but has not seen what dynamic plugins make of them.
    const { context, hashes } = await loadInputs(project, { ...stage, dynamicPlugins: [] }, { layers, index });
    share.inputs = { ...share.inputs, context, hashes: { ...share.inputs.hashes, context: hashes.context } };
  }

  const holders = shares.filter((share) => holdsOthersWork(draft, share, shares));
  const editedIds = shares
    .filter(({ isCause, step }) => isCause && plan.steps[step.index].stored?.record.inputs.prompt !== step.stage.prompt)
    .map(({ step }) => step.stage.id);
  for (const share of shares) {
    const entry = entryOf(draft, share, { answerer, firstIndex: causes[0] ?? members[0].step.index });
    if (!entry) continue;
    const held = holders.includes(share) ? editedIds.filter((id) => id !== share.step.stage.id) : [];
    if (holders.length > 0) entry.record.holds = [...new Set([...(entry.record.holds ?? []), ...held])];
    draft.put(entry);
  }
  return undefined;
}

function shareOut(shares: readonly Share[], answer: Answer, lowestIndex: number): void {
  for (const { files } of shares) {
    for (const path of answer.deleted) files.delete(path);
  }
  for (const [path, text] of answer.files) {
    const [last, ...earlier] = shares.filter(({ files }) => files.has(path)).reverse();
    if (!last) {
      const declaring = shares.filter(({ step }) => isDeclared(path, step.stage.outputs));
      const wanting = declaring.find(({ step, files }) => missingOutput(step.stage, files)?.endsWith("/"));
      const owner = wanting ?? declaring.find(({ isCause }) => isCause) ?? declaring[declaring.length - 1];
      owner.files.set(path, contentOf(text));
      continue;
    }
    let change = { before: textOf(last.files.get(path)), after: text };
    last.files.set(path, withText(last.files.get(path), text));
    const misses: string[] = [];
    for (const { step, files, notes } of earlier) {
      if (step.index < lowestIndex) break;
      const before = textOf(files.get(path));
      const { text: after, missed } = handBack(before, change);
      if (after !== before) files.set(path, withText(files.get(path), after));
      // What one holder misses never reaches those before it, so they lack it as well.
      if (missed) misses.push(missed);
      if (misses.length > 0) notes.set(path, misses.join("\n"));
      change = { before, after };
    }
  }
}

// An edit may be about lines that a later stage has replaced, which the model never saw.
function noteUnseenLines(draft: Draft, shares: readonly Share[]): void {
  const lastHolders = new Map<string, Share>();
  for (const share of shares) {
    for (const path of share.files.keys()) lastHolders.set(path, share);
  }
  for (const share of shares) {
    if (share.reasons.length === 0) continue;
    const covered = [...share.files.keys()].filter((path) => lastHolders.get(path) !== share);
    if (changedPaths(share.stored.files, share.files).some((path) => covered.includes(path))) continue;
    for (const path of covered) {
      const later = lastHolders.get(path)?.stored.files.get(path);
      if (share.notes.has(path) || !hidesLines(textOf(share.files.get(path)), textOf(later))) continue;
      const changes = changesOf(draft, share, { named: true });
      share.notes.set(path, changes.map(({ what, diff }) => `${what}\n${diff ?? ""}`).join("\n"));
    }
  }
}

// Merging is slow, so this is asked only where nothing else decides.
function equalsMerge({ project }: Draft, { step, stored, inputs, files }: Share): boolean {
  const merged = mergeInputs(project, stored, { inputs, finely: testCommandOf(project, step.stage) !== undefined });
  return merged !== undefined && changedPaths(merged, files).length === 0;
}

function holdsOthersWork(draft: Draft, share: Share, shares: readonly Share[]): boolean {
  const changed = changedPaths(share.stored.files, share.files);
  if (changed.length === 0) return false;
  if (!share.isCause) return !equalsMerge(draft, share);
  const otherCauses = shares.filter((other) => other.isCause && other !== share);
  return otherCauses.some(({ step }) => changed.some((path) => isDeclared(path, step.stage.outputs)));
}

function entryOf(
  draft: Draft,
  share: Share,
  { answerer, firstIndex }: { answerer: Answerer; firstIndex: number },
): Entry | undefined {
  const { step, stored, inputs, isCause, files, notes } = share;
  const hasChanged = changedPaths(stored.files, files).length > 0;
  const hasNewInputs = differences(stored.record.inputs, inputs).length > 0;
  if (!hasChanged && notes.size === 0 && share.reasons.length === 0 && !hasNewInputs) return undefined;

  const isRebased = !isCause && mayMerge(draft.project, step) && hasNewInputs && equalsMerge(draft, share);
  let fields: Partial<StageRecord> = {};
  if (isRebased) fields = { origin: "rebased" };
  else if (isCause || hasChanged) fields = { origin: "generated", ...answerer };
  const record = nextRecord(draft, share, { files, ...fields });

  const lacks = new Map(Object.entries(record.lacks ?? {}));
  for (const [path, note] of notes) {
    lacks.set(path, [lacks.get(path), note].filter(Boolean).join("\n").slice(-MAX_LACK_LENGTH));
  }
  if (notes.size > 0) record.lacks = Object.fromEntries(lacks);

  let reasons = share.reasons;
  if (reasons.length === 0) reasons = whyStale(draft, step, { inputs });
  if (reasons.length === 0) reasons = [`revised with ${draft.plan.steps[firstIndex].stage.id}`];
  return { step, inputs, files, record, outcome: isRebased ? "rebased" : "built", reasons };
}
