import { editMarker } from "./edits.ts";
import { findEnding, type PlacedFence, placeFences } from "./fences.ts";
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
  /** The index of its first line in the reply. */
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

/** What a reply holds, apart from reasoning and talk. */
export interface Outline {
  blocks: Block[];
  /** Every name that stood outside a block, whether or not a block followed. */
  labels: Label[];
  /** Whether the reply ends inside its reasoning. */
  stillReasoning: boolean;
}

/** The tag that starts a model's reasoning. */
export const REASONING_START = /^\s*<(think|thinking|thought|reasoning)>/i;
/** The tag that ends it. One in quotes is being talked about. */
export const REASONING_END = /(?<!["'`])<\/(?:think|thinking|thought|reasoning)>(?!["'])/i;

/** Finds a reply's blocks and what each is called. Nothing inside a block is read as a label or as reasoning. */
export function outlineReply(text: string, declared: Declared): Outline {
  const lines = text.replace(/^\uFEFF|\r$/g, "").split(/\r?\n/);
  const fences = placeFences(lines, declared);
  const onlyProse = declared.files.size === 1 && isProse([...declared.files][0]);
  let blocks: Block[] = [];
  let labels: Label[] = [];
  let reasoning = false;
  let pending: Label | undefined;
  /** The lines of talk since the pending label or the last block. */
  let talk: string[] = [];
  let before: string[] = [];
  let after: string[] | undefined;
  let next = 0;

  for (let at = 0; at < lines.length; at++) {
    let line = lines[at];
    while (next < fences.length && fences[next].line < at) next++;
    const fence = fences[next]?.line === at ? fences[next] : undefined;
    reasoning ||= REASONING_START.test(line);
    const end = reasoning || !fence ? REASONING_END.exec(line) : null;
    if (end && (reasoning || end.index === 0 || end.index + end[0].length === line.trimEnd().length)) {
      // Some servers put the opening tag in the prompt, so all that came before a lone closing tag was reasoning.
      if (!reasoning) [blocks, labels, before, pending] = [[], [], [], undefined];
      reasoning = false;
      line = line.slice(end.index + end[0].length);
    } else if (reasoning) continue;
    else if (fence || editMarker(line) === "search") {
      if (fence && pending?.form !== "stated" && wrapsFiles(lines, fence, fences[next + 1], declared)) continue;
      const info = fence?.info ?? "";
      const label = chooseLabel(info, pending, talk, declared);
      const intro = talk.at(-1)?.slice(0, LONGEST_LABEL) ?? "";
      const block: Block = { label, info, lines: [], start: at, before, intro, after: [] };
      [before, after] = [[], block.after];
      if (fence) {
        const prose = label ? isProse(label.path) : onlyProse && blocks.length === 0;
        const ending = findEnding({ lines, fences, declared }, next, prose);
        if (typeof ending === "string") block.fault = ending;
        at = typeof ending === "string" ? lines.length : fences[ending].line;
        block.lines = outdent(lines.slice(block.start + 1, at), fence.indent);
      } else {
        while (at < lines.length && editMarker(lines[at]) !== "replace") at++;
        block.lines = lines.slice(block.start, at + 1);
      }
      nameFromContent(block, blocks.at(-1), declared);
      blocks.push(block);
      if (pending?.form !== "stated" || block.label === pending || saysUnchanged(pending.note)) pending = undefined;
      talk = pending ? [""] : [];
      continue;
    }
    if (line.trim() === "") continue;
    const label = readLabel(line, declared);
    if (label) after = undefined;
    for (const lines of [before, after]) lines?.push(line.slice(0, LONGEST_LABEL));
    if (label && (label.form === "stated" || pending?.form !== "stated")) {
      labels.push(label);
      [pending, talk] = [label, []];
    } else if (pending && talk.length === 0 && saysUnchanged(line)) pending.note = line;
    else talk.push(line);
    // A marker has no block, so it must not claim a snippet that comes later.
    if (pending && saysUnchanged(pending.note) && !nextIsFence(lines, at, fences[next])) pending = undefined;
  }
  return { blocks, labels, stillReasoning: reasoning };
}

function nextIsFence(lines: readonly string[], at: number, fence: PlacedFence | undefined): boolean {
  return fence !== undefined && (fence.line === at + 1 || fence.line === at + 2 && lines[at + 1].trim() === "");
}

/** Whether a fence is only wrapping around labelled files, or a stray one between them. */
function wrapsFiles(lines: string[], fence: PlacedFence, next: PlacedFence | undefined, declared: Declared): boolean {
  if (next?.stated === undefined) return false;
  const between = lines.slice(fence.line + 1, next.line).filter((line) => line.trim() !== "");
  const labels = between.map((line) => readLabel(line, declared));
  return labels.every((label) => label?.form === "stated") && !saysUnchanged(labels.at(-1)?.note ?? "");
}

function chooseLabel(info: string, pending: Label | undefined, talk: string[], declared: Declared): Label | undefined {
  const adjacent = talk.length === 0;
  if (pending && saysUnchanged(pending.note) && !couldHold(info, pending.path)) return;
  if (pending?.form === "stated" && (adjacent || couldHold(info, pending.path))) return pending;
  const tagged = labelInInfo(info, declared);
  if (tagged) return tagged;
  if (pending && adjacent && (pending.note === "" || couldHold(info, pending.path))) return pending;
  const label = pending && talk.length <= 3 && couldHold(info, pending.path)
    ? pending
    : labelInSentence(talk.at(-1) ?? "", declared);
  if (label && couldHold(info, label.path)) return { ...label, form: "mentioned" };
}

/** Names a block by its first line, or, if it is a further edit, after the block before it. */
function nameFromContent(block: Block, before: Block | undefined, declared: Declared): void {
  const [first = "", second = ""] = block.lines;
  if (editMarker(first) === "search") block.label ??= before?.label;
  const label = labelInComment(first, declared);
  if (!label) return;
  const isComment = /^\s*(?:\/[/*]|<!--|--|[#;%])/.test(first);
  const isEdit = editMarker(second) === "search";
  if (!block.label || block.label.form === "mentioned") {
    // A name that is no comment may be the first entry of a list, such as a .gitignore.
    const isName = (declared.files.has(label.path) || label.path.includes("/")) &&
      (isEdit || isComment && couldHold(block.info, label.path));
    if (label.form !== "stated" && !isName) return;
    block.label = label;
  } else if (!isCode(label.path) || label.note !== "" || !`/${block.label.path}`.endsWith(`/${label.path}`)) return;
  // The name goes where the file cannot have it.
  const breaks = second.startsWith("#!") || label.path.endsWith(".json");
  if (breaks || isEdit || label.form === "stated" && (block.label === label || !isComment)) block.lines.shift();
}

/** Removes the indent of a block that sits in a list item, provided that every line has it. */
function outdent(lines: string[], indent: string): string[] {
  if (indent === "" || !lines.every((line) => line.startsWith(indent) || line.trim() === "")) return lines;
  return lines.map((line) => line.slice(indent.length));
}
