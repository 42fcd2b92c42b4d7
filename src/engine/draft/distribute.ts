import { isDeclared } from "../../base/paths.ts";
import { handBack, hidesLines } from "../../diff/hand_back.ts";
import type { Texts } from "../../reply/request.ts";
import { changedPaths, type Content, contentOf, textOf } from "../../store/content.ts";
import type { StageRecord } from "../../store/record.ts";
import { withText } from "../../store/text/rewrite.ts";
import { differences, hashIn, type LoadedInputs, loadInputs, testCommandOf } from "../plan/inputs.ts";
import { whyStale } from "../plan/staleness.ts";
import { missingOutput } from "../plan/stored.ts";
import { changesOf } from "./changes.ts";
import { type Draft, type Examined, nextRecord } from "./draft.ts";
import { filesOf } from "./members.ts";
import { mayMerge, mergeInputs } from "./reuse.ts";

/** How much of what a file lacks the ledger keeps, to tell the model when the time comes. */
const NOTE_LENGTH = 4000;

/** Who answered, for a record. */
export type Answerer = Pick<StageRecord, "model" | "alias">;

/** A reply, and what was read from it. */
export interface Answer {
  reply: string;
  files: Texts;
  deleted: readonly string[];
}

/** One member's part of a reply. */
interface Share {
  member: Examined;
  isCause: boolean;
  files: Map<string, Content>;
  /** By path, what it could not take. */
  lacks: Map<string, string>;
}

/**
 * Hands a change to the finished files back to the stages, and puts each in the draft against its new inputs. `causes`
 * are the indexes of the stages that were edited. It returns why the reply is refused, if it is.
 */
export async function distribute(
  draft: Draft,
  { files, deleted }: Answer,
  { members, causes, answerer }: { members: readonly Examined[]; causes: readonly number[]; answerer: Answerer },
): Promise<string | undefined> {
  const shares = members.map((member): Share => (
    { member, isCause: causes.includes(member.step.index), files: filesOf(draft, member), lacks: new Map() }
  ));
  const floor = causes.length > 0 ? Math.min(...causes) : 0;
  for (const path of deleted) for (const share of shares) share.files.delete(path);
  for (const [path, text] of files) giveFile(shares, { path, text, floor });
  for (const { member: { step: { stage } }, files } of shares) {
    const missing = missingOutput(stage, files);
    if (missing) {
      return `the reply leaves ${stage.id} without ${missing.endsWith("/") ? "a file under " : ""}${missing}`;
    }
  }
  for (const share of shares) if (share.member.reasons.length > 0) markUnseen(draft, share, shares);

  for (const { member, files } of shares) draft.layers.set(member.step.index, files, member.step.stage.deletes);
  const revised = await Promise.all(
    shares.map(async (share) => ({ ...share, inputs: await newInputs(draft, share.member) })),
  );
  const holders = revised.filter((share) => holdsOthersWork(draft, share, shares));
  const edited = shares.filter((share) => share.isCause && promptChanged(draft, share)).map(({ member }) =>
    member.step.stage.id
  );
  for (const share of revised) {
    const { member, files, inputs, lacks } = share;
    const { step } = member;
    const old = step.stored!.record;
    const changed = changesIn(share).length > 0;
    const newlyRead = differences(old.inputs, inputs).length > 0;
    if (!changed && !newlyRead && lacks.size === 0 && member.reasons.length === 0) continue;

    // A stage that only passes a change along is as good as rebased.
    const isMerge = !share.isCause && mayMerge(draft.project, step) && newlyRead && equalsMerge(draft, share);
    const made = isMerge
      ? { origin: "rebased" as const }
      : changed || share.isCause
      ? { origin: "generated" as const, ...answerer }
      : {};
    const record = nextRecord(draft, { ...member, inputs }, { files, ...made });
    for (const [path, note] of lacks) {
      record.lacks = {
        ...record.lacks,
        [path]: [hashIn(record.lacks ?? {}, path), note].filter(Boolean).join("\n").slice(-NOTE_LENGTH),
      };
    }
    if (holders.length > 0) {
      const others = holders.includes(share) ? edited.filter((id) => id !== step.stage.id) : [];
      record.holds = [...new Set([...record.holds ?? [], ...others])];
    }
    const reasons = member.reasons.length > 0 ? member.reasons : whyStale(draft, step, { inputs });
    const lead = draft.plan.steps[causes[0] ?? members[0].step.index].stage.id;
    draft.put({
      step,
      inputs,
      files,
      record,
      outcome: isMerge ? "rebased" : "built",
      reasons: reasons.length > 0 ? reasons : [`revised with ${lead}`],
    });
  }
}

/** The last writer gets the new version. Each one before it, back to `floor`, gets the changes whose lines it has. */
function giveFile(
  shares: readonly Share[],
  { path, text, floor }: { path: string; text: string; floor: number },
): void {
  const [last, ...earlier] = shares.filter(({ files }) => files.has(path)).reverse();
  if (!last) {
    const declaring = shares.filter(({ member }) => isDeclared(path, member.step.stage.outputs));
    const emptied = declaring.find(({ member, files }) => missingOutput(member.step.stage, files)?.endsWith("/"));
    (emptied ?? declaring.find(({ isCause }) => isCause) ?? declaring.at(-1)!).files.set(path, contentOf(text));
    return;
  }
  let change = { before: textOf(last.files.get(path)), after: text };
  last.files.set(path, withText(last.files.get(path), text));
  const missed: string[] = [];
  for (const { member, files, lacks } of earlier) {
    if (member.step.index < floor) break;
    const before = textOf(files.get(path));
    const handed = handBack(before, change);
    files.set(path, withText(files.get(path), handed.text));
    if (handed.missed) missed.push(handed.missed);
    if (missed.length > 0) lacks.set(path, missed.join("\n"));
    change = { before, after: handed.text };
  }
}

/**
 * An edit may be about lines that a later stage has replaced, and then rightly changes nothing in the finished tree.
 * The model never saw those lines, so a stage that got no change to its covered files is marked too.
 */
function markUnseen(draft: Draft, share: Share, shares: readonly Share[]): void {
  const { member, lacks } = share;
  const covered = [...share.files].flatMap(([path, content]) => {
    const last = shares.findLast(({ files }) => files.has(path))!;
    return last === share
      ? []
      : [{ path, own: textOf(content), shown: textOf(last.member.step.stored!.files.get(path)) }];
  });
  if (covered.some(({ path }) => changesIn(share).includes(path))) return;
  const note = changesOf(draft, member, { named: true }).map(({ what, diff }) => `${what}\n${diff ?? ""}`).join("\n");
  for (const { path, own, shown } of covered) if (!lacks.has(path) && hidesLines(own, shown)) lacks.set(path, note);
}

/** The model made the changes to a stage's context. It has not seen what dynamic plugins make of them. */
async function newInputs(
  { project, layers }: Draft,
  { step: { stage, index }, inputs: seen }: Examined,
): Promise<LoadedInputs> {
  const { context, hashes } = await loadInputs(project, { ...stage, dynamicPlugins: [] }, { layers, index });
  return { ...seen, context, hashes: { ...seen.hashes, context: hashes.context } };
}

function changesIn({ member, files }: Share): string[] {
  return changedPaths(member.step.stored!.files, files);
}

function promptChanged({ plan }: Draft, { member: { step } }: Share): boolean {
  return plan.steps[step.index].stored?.record.inputs.prompt !== step.stage.prompt;
}

/** Whether a stage's files have changed for another's sake, in a way that merging that one's undo would not take back. */
function holdsOthersWork(
  draft: Draft,
  share: Share & { inputs: LoadedInputs },
  shares: readonly Share[],
): boolean {
  const { member, isCause } = share;
  const changed = changesIn(share);
  if (changed.length === 0) return false;
  if (isCause) {
    return shares.some((other) =>
      other.isCause && other.member !== member &&
      changed.some((path) => isDeclared(path, other.member.step.stage.outputs))
    );
  }
  return !equalsMerge(draft, share);
}

function equalsMerge({ project }: Draft, { member, files, inputs }: Share & { inputs: LoadedInputs }): boolean {
  const finely = testCommandOf(project, member.step.stage) !== undefined;
  const merged = mergeInputs(project, member.step.stored!, { inputs, finely });
  return merged !== undefined && changedPaths(merged, files).length === 0;
}
