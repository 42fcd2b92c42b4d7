// Model-written from stacks/core/010_add_blocks.md; docs/bootstrap.md says how to change it.

import { editMarker } from "./edits.ts";
import { findEnding, type PlacedFence, placeFences, readFence } from "./fences.ts";
import { couldHold, isCode, isProse } from "./file_kinds.ts";
import {
  type Declared,
  type Label,
  labelInComment,
  labelInInfo,
  labelInSentence,
  LONGEST_LABEL,
  readLabel,
  saysUnchanged,
} from "./labels.ts";

/** A fenced block, or an edit that came without a fence. */
export interface Block {
  label?: Label;
  info: string;
  lines: string[];
  /** The index in the reply of its opening fence, or of its SEARCH marker if it has none. */
  start: number;
  /** The lines of talk and labels since the block before. */
  before: string[];
  /** The last of them, unless that is only its label. */
  intro: string;
  /** The lines of talk up to the next label or block. */
  after: string[];
  /** Set on the last block if its end was not found. Its lines then run to the end of the reply. */
  fault?: "unclosed" | "ambiguous";
}

/** What a reply holds, apart from its reasoning. */
export interface Outline {
  blocks: Block[];
  /** The names that stood outside a block, whether or not a block followed. */
  labels: Label[];
  /** Whether the reply ends inside its reasoning. */
  stillReasoning: boolean;
}

/** Matches a tag that opens reasoning, at the start of a text. */
export const REASONING_START: RegExp = /^\s*<(?:think|thinking|thought|reasoning)>/i;
/** Matches a tag that closes reasoning, anywhere. One in quotes is only being talked about. */
export const REASONING_END: RegExp = /(?<!["'`])<\/(?:think|thinking|thought|reasoning)>(?!["'])/i;

/** Finds a reply's blocks, where each ends, and what each is called. */
export function outlineReply(text: string, declared: Declared): Outline {
  const lines = text.replace(/^\uFEFF|\r$/g, "").split(/\r?\n/);
  const fences = placeFences(lines, declared);
  const fenceAt = new Map(fences.map((fence, index) => [fence.line, index]));
  const onlyFile = declared.files.size === 1 ? [...declared.files][0] : undefined;
  let blocks: Block[] = [], labels: Label[] = [], before: string[] = [], talk: string[] = [];
  let after: string[] | undefined, waiting: Label | undefined;
  let reasoning = false;
  for (let at = 0; at < lines.length; at++) {
    const index = fenceAt.get(at);
    const fenced = index !== undefined;
    const tag = REASONING_END.exec(lines[at]);
    const rest = tag ? lines[at].slice(tag.index + tag[0].length) : "";
    reasoning ||= REASONING_START.test(lines[at]);
    if (reasoning && !tag) continue;
    // Some servers put the opening tag in the prompt, so all that came before was reasoning.
    const discards = !reasoning && !fenced && tag !== null && (tag.index === 0 || !rest.trim());
    if (discards) [blocks, labels, before, talk, after, waiting] = [[], [], [], [], undefined, undefined];
    const endsReasoning = reasoning || discards;
    const line = endsReasoning ? rest : lines[at];
    reasoning = false;
    if (!line.trim()) continue;
    if (endsReasoning || (!fenced && editMarker(line) !== "search")) {
      const label = readLabel(line, declared);
      if (label) after = undefined;
      for (const list of [before, after]) list?.push(line.slice(0, LONGEST_LABEL));
      if (label && (label.form === "stated" || waiting?.form !== "stated")) {
        labels.push(label);
        waiting = label;
        talk = [];
      } else if (waiting && talk.length === 0 && saysUnchanged(line)) waiting.note = line.trim();
      else talk.push(line);
      // A marker must not claim a later snippet.
      if (waiting && saysUnchanged(waiting.note) && !fenceFollows(lines, at)) waiting = undefined;
      continue;
    }
    if (fenced && waiting?.form !== "stated" && isPassedOver(lines, at, fences.at(index + 1), declared)) continue;

    const info = fenced ? fences[index].info : "";
    const label = chooseLabel(waiting, talk, info, declared);
    const intro = (talk.at(-1) ?? "").slice(0, LONGEST_LABEL);
    const block: Block = { label, info, lines: [], start: at, before, intro, after: [] };
    if (fenced) {
      const path = label?.path ?? (blocks.length === 0 ? onlyFile : undefined);
      const ending = findEnding({ lines, fences, declared }, index, path !== undefined && isProse(path));
      if (typeof ending !== "number") block.fault = ending;
      at = typeof ending === "number" ? fences[ending].line : lines.length;
      block.lines = removeIndent(lines.slice(block.start + 1, at), fences[index].indent);
    } else {
      while (at < lines.length && editMarker(lines[at]) !== "replace") at++;
      block.lines = lines.slice(block.start, at + 1);
    }
    blocks.push(lookAtContent(block, blocks.at(-1)?.label, declared));
    // A stated label waits on if the block was only a snippet between it and its file.
    if (waiting?.form !== "stated" || saysUnchanged(waiting.note) || blocks.at(-1)?.label === waiting) {
      waiting = undefined;
    }
    talk = waiting ? [""] : [];
    before = [];
    after = block.after;
  }
  return { blocks, labels, stillReasoning: reasoning };
}

function fenceFollows(lines: readonly string[], at: number): boolean {
  return readFence(lines[at + 1]?.trim() ? lines[at + 1] : lines[at + 2] ?? "") !== undefined;
}

function isPassedOver(lines: string[], at: number, next: PlacedFence | undefined, declared: Declared): boolean {
  if (!next?.stated) return false;
  const between = lines.slice(at + 1, next.line).filter((line) => line.trim()).map((line) => readLabel(line, declared));
  return between.every((label) => label?.form === "stated") && !saysUnchanged(between.at(-1)?.note ?? "");
}

function chooseLabel(waiting: Label | undefined, talk: string[], info: string, declared: Declared): Label | undefined {
  const fits = waiting !== undefined && couldHold(info, waiting.path);
  if (waiting && saysUnchanged(waiting.note) && !fits) return undefined;
  if (waiting?.form === "stated" && (talk.length === 0 || fits)) return waiting;
  const inInfo = labelInInfo(info, declared);
  if (inInfo) return inInfo;
  if (waiting && talk.length === 0 && (!waiting.note || fits)) return waiting;
  if (waiting && fits && talk.length <= 3) return { ...waiting, form: "mentioned" };
  const inSentence = labelInSentence(talk.at(-1) ?? "", declared);
  return inSentence && couldHold(info, inSentence.path) ? inSentence : undefined;
}

function lookAtContent(block: Block, previous: Label | undefined, declared: Declared): Block {
  const { label, info, lines } = block;
  const [first = "", second = ""] = lines;
  if (!label && editMarker(first) === "search") return { ...block, label: previous };
  const name = labelInComment(first, declared);
  if (!name) return block;
  const stated = name.form === "stated";
  const comment = /^\s*(?:\/\/|\/\*|<!--|--|[#;%])/.test(first);
  const headsEdit = editMarker(second) === "search";
  const weak = !label || label.form === "mentioned";
  const likelyPath = declared.files.has(name.path) || name.path.includes("/");
  // A name that is no comment may be the first entry of a list, such as a .gitignore.
  const replaces = weak && (stated || (likelyPath && (headsEdit || (comment && couldHold(info, name.path)))));
  const repeats = !weak && isCode(name.path) && !name.note && `/${label?.path}`.endsWith(`/${name.path}`);
  if (!replaces && !repeats) return block;
  const misplaced = second.startsWith("#!") || name.path.endsWith(".json") || headsEdit;
  const removed = misplaced || (stated && (replaces || !comment));
  return { ...block, label: replaces ? name : label, lines: removed ? lines.slice(1) : lines };
}

function removeIndent(lines: string[], indent: string): string[] {
  if (lines.some((line) => line.trim() && !line.startsWith(indent))) return lines;
  return lines.map((line) => line.slice(indent.length));
}
