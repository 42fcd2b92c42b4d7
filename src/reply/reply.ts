import { findClash, leavesRoot, outputProblem } from "../base/paths.ts";
import { plainText } from "../base/terminal_text.ts";
import { type Block, type Outline, outlineReply } from "./blocks.ts";
import { couldHold, isProse, ownComments } from "./file_kinds.ts";
import { allows, declare, type Declared, type Label, labelInComment, saysUnchanged } from "./labels.ts";
import { addsTo, inPieces, isRevision, nothingToKeep, settleFile } from "./versions.ts";

/** What a stage asked for. */
export interface Expected {
  /** Normalized paths. One that ends in `/` is a folder, and needs at least one file. */
  outputs: readonly string[];
  /** The text of the declared files that the model was shown. */
  earlier: ReadonlyMap<string, string>;
  /** Earlier versions that the model was not shown. They help to spot placeholders, and are never kept or edited. */
  unseen?: ReadonlyMap<string, string>;
  /** True if the reply holds only the files that change. It may then say that none does, or delete some. */
  changesOnly?: boolean;
}

/** A reply's files, or why it is refused. */
export type Reading =
  | { ok: true; files: Map<string, string>; deleted: string[]; warnings: string[] }
  | {
    ok: false;
    /** For both the user and the model to act on. */
    problem: string;
    /** The files whose edits did not fit, if that is the only fault. */
    misfits: string[];
    /** The files that are good. */
    files: Map<string, string>;
    deleted: string[];
    /** Files that were refused for what they seem to be, which a person may overrule. */
    doubted?: Map<string, string>;
  };

const OUTPUT_FOLDER = /^output\/current\//;
const HOW_TO_SEND = 'Send each file whole, as a line "File: path" and then a fenced block.';
const HOW_TO_FENCE = "Send each file whole, between fences that are longer than any fence inside it.";

/** Reads a model's reply: exactly the declared files, each of them whole, or a refusal. Never throws. */
export function readReply(text: string, expected: Expected): Reading {
  const declared = declare(expected.outputs);
  const outline = outlineReply(text, declared);
  const [files, doubted] = [new Map<string, string>(), new Map<string, string>()];
  const deleted = outline.labels.filter((label) =>
    expected.changesOnly && saysDeleted(label) && expected.earlier.has(label.path) &&
    !outline.blocks.some((block) => block.label?.path === label.path)
  ).map(({ path }) => path);
  const refuse = (problem: string, misfits: string[] = []): Reading => (
    { ok: false, problem: plainText(problem), misfits, files, deleted, ...doubted.size > 0 ? { doubted } : {} }
  );
  const warnings = new Set<string>();
  const marked = new Set(outline.labels.filter(({ note }) => saysUnchanged(note)).map(({ path }) => path));
  const byPath = groupBlocks(outline.blocks, declared, marked, warnings);
  if (!expected.changesOnly) takeLoneBlock(outline.blocks, { declared, marked, byPath });

  const last = outline.blocks.at(-1);
  const cut = last?.fault && faultOf(last, byPath);
  if (cut) return refuse(`${cut}. ${HOW_TO_FENCE}`);

  const refusals: string[] = [];
  let advice = HOW_TO_SEND;
  const misfits = new Map<string, string>();
  for (const [path, blocks] of byPath) {
    const outcome = settleFile(path, blocks, {
      earlier: expected.earlier.get(path),
      unseen: expected.unseen?.get(path),
    });
    const stowaway = "text" in outcome && findStowaway(path, blocks, declared, byPath);
    if (stowaway) refusals.push(`the block for ${path} also holds ${stowaway}`);
    else if ("refusal" in outcome) {
      refusals.push(outcome.refusal);
      advice = outcome.advice ?? advice;
      if (outcome.doubted !== undefined) doubted.set(path, outcome.doubted);
    } else if ("misfit" in outcome) misfits.set(path, outcome.misfit);
    else {
      files.set(path, outcome.text);
      if (outcome.warning) warnings.add(outcome.warning);
    }
  }
  for (const path of marked) {
    if (byPath.has(path) || !allows(declared, path)) continue;
    const earlier = expected.earlier.get(path);
    if (earlier === undefined) refusals.push(nothingToKeep(path));
    else files.set(path, earlier);
  }
  const missing = findMissing(outline, declared, {
    given: new Set([...byPath.keys(), ...marked]),
    all: !expected.changesOnly,
  });
  if (expected.changesOnly && byPath.size + deleted.length + missing.length === 0 && !saysNoChange(text, outline)) {
    refusals.push(
      `the reply has no file that may be changed, and does not say "No changes."${
        warnings.size > 0 ? ` (${[...warnings][0]})` : ""
      }`,
    );
  }
  if (missing.length > 0) {
    const where = outline.stillReasoning ? "ends inside its reasoning, and has" : "has";
    const instead = warnings.size > 0 ? ` (${[...warnings][0]})` : "";
    refusals.push(`the reply ${where} no block for ${some(missing, ", ")}${instead}`);
  }
  const rival = findUnnamedRevision(outline.blocks, byPath);
  if (rival) refusals.push(`a block without a name looks like a second version of ${rival}`);
  const split = findSecondPiece(outline.blocks, byPath, files);
  if (split) refusals.push(inPieces(split));
  // A revision may be shown a file that a later stage deletes, beside the folder that takes its place.
  const clash = findClash(
    [...files.keys(), ...misfits.keys()].filter((path) => !(expected.changesOnly && expected.earlier.has(path))),
  );
  if (clash) refusals.push(`the files ${clash.first} and ${clash.second} cannot both exist: ${clash.why}`);

  if (refusals.length > 0) {
    return refuse(`${some([...refusals, ...misfits.values()], "; ", 3)}. ${advice}`);
  }
  if (misfits.size > 0) {
    const paths = [...misfits.keys()];
    return refuse(
      `the edits do not fit: ${some([...misfits.values()], "; ", 3)}. Send ${some(paths, ", ")} whole.`,
      paths,
    );
  }
  return { ok: true, files, deleted, warnings: [...warnings].map(plainText) };
}

/** The blocks of each file that may be written, in the order of the reply. */
function groupBlocks(
  blocks: readonly Block[],
  declared: Declared,
  marked: ReadonlySet<string>,
  warnings: Set<string>,
): Map<string, Block[]> {
  // A sentence about an unchanged file introduces a quotation, not a new version.
  const labelled = blocks.filter(({ label }) => label && !(label.form === "mentioned" && marked.has(label.path)));
  const named = Map.groupBy(labelled, (block) => block.label!.path);
  const absent = [...declared.files].filter((path) => !named.has(path) && !marked.has(path));
  const byPath = new Map<string, Block[]>();
  for (const [path, group] of named) {
    const problem = outputProblem(path) ?? (allows(declared, path) ? undefined : "it is not a declared output");
    const meant = problem && !leavesRoot(path) ? absent.filter((output) => isMisspelling(path, output)) : [];
    const inner = path.replace(OUTPUT_FOLDER, "");
    if (problem && meant.length === 0 && !named.has(inner) && !outputProblem(inner) && allows(declared, inner)) {
      meant.push(inner);
    }
    if (!problem) byPath.set(path, group);
    else if (meant.length === 1 && !byPath.has(meant[0])) {
      byPath.set(meant[0], group);
      warnings.add(`took ${path} to mean ${meant[0]}`);
    } else warnings.add(`left out ${path.slice(0, 200)}: ${problem}`);
  }
  return byPath;
}

/** Where one file is asked for and one block could be it, that block needs no name. */
function takeLoneBlock(
  blocks: readonly Block[],
  { declared, marked, byPath }: { declared: Declared; marked: ReadonlySet<string>; byPath: Map<string, Block[]> },
): void {
  const [only] = declared.files;
  if (declared.files.size !== 1 || declared.folders.length > 0 || marked.has(only) || byPath.size > 0) return;
  const [block, another] = blocks.filter((block) => !block.label && couldHold(block.info, only));
  if (block && !another) byPath.set(only, [block]);
}

function saysDeleted({ form, note }: Label): boolean {
  return form === "stated" && /delet|remov/i.test(note);
}

/** A reply with no file may as well be a refusal, or code that it forgot to name. */
function saysNoChange(text: string, { blocks, stillReasoning }: Outline): boolean {
  if (stillReasoning) return false;
  if (/^\W*(no changes?|nothing changes)\W*$/im.test(text)) return true;
  return blocks.length === 0 && /\b(no|none|nothing)\b[^.\n]{0,60}\b(chang|edit|modif|updat)|\bunchanged\b/i.test(text);
}

/** Whether a name differs from a declared one only in letter case, by missing folders, or by the output folder. */
function isMisspelling(path: string, output: string): boolean {
  return `/${output}`.toLowerCase().endsWith(`/${path.replace(OUTPUT_FOLDER, "")}`.toLowerCase());
}

/** Why a block whose end was not found spoils the reply. A snippet that is cut off after the files does not. */
function faultOf(block: Block, byPath: ReadonlyMap<string, Block[]>): string | undefined {
  const path = [...byPath].find(([, blocks]) => blocks.at(-1) === block)?.[0];
  if (path === undefined && !block.lines.some((line) => /^\W{0,8}file\W{0,2}:/i.test(line))) return;
  const what = path === undefined ? "a block" : `the block for ${path}`;
  return block.fault === "unclosed" ? `${what} is never closed` : `it is not clear which fence ends ${what}`;
}

function findMissing(
  { labels }: Outline,
  declared: Declared,
  { given, all }: { given: ReadonlySet<string>; all: boolean },
): string[] {
  const announced = labels
    .filter((label) => label.form === "stated" && allows(declared, label.path) && !saysDeleted(label))
    .map(({ path }) => path)
    .filter((path) => !outputProblem(path));
  if (!all) return announced.filter((path) => !given.has(path));
  const paths = [...given].filter((path) => allows(declared, path));
  return [
    ...[...new Set([...declared.files, ...announced])].filter((path) => !given.has(path)),
    ...declared.folders
      .filter((folder) => !paths.some((path) => path.startsWith(folder)))
      .map((folder) => `any file under ${folder}`),
  ];
}

/** A near copy of a file may be its correction or only an alternative, and guessing wrong would keep a known bug. */
function findUnnamedRevision(blocks: readonly Block[], byPath: ReadonlyMap<string, Block[]>): string | undefined {
  let file: Block | undefined;
  for (const block of blocks) {
    if (block.label) file = byPath.get(block.label.path)?.at(-1) === block ? block : undefined;
    else if (file && couldHold(block.info, file.label!.path) && isRevision(file.lines, block.lines)) {
      return file.label!.path;
    }
  }
}

/** The file that a later block, which has no `File:` line, claims to add to. A quotation adds nothing. */
function findSecondPiece(
  blocks: readonly Block[],
  byPath: ReadonlyMap<string, Block[]>,
  files: ReadonlyMap<string, string>,
): string | undefined {
  const paths = new Map([...byPath].flatMap(([path, group]) => group.map((block) => [block, path] as const)));
  const linesOf = new Map<string, Set<string>>();
  let current: string | undefined;
  for (const block of blocks) {
    if (block.label || paths.has(block)) current = paths.get(block);
    if (current === undefined || !files.has(current)) continue;
    const lines = linesOf.get(current);
    if (!lines) linesOf.set(current, new Set(files.get(current)!.split("\n").map((line) => line.trim())));
    else if (block.label?.form !== "stated" && addsTo(block, current)) {
      if (block.lines.some((line) => !lines.has(line.trim()))) return current;
    }
  }
}

/** Another output that has no block of its own, and is named by a comment inside this file's. */
function findStowaway(
  path: string,
  blocks: readonly Block[],
  declared: Declared,
  byPath: ReadonlyMap<string, Block[]>,
): string | undefined {
  if (isProse(path)) return;
  for (const { lines } of blocks) {
    // Where the first line names the file, other names in the same style head other files.
    const headed = labelInComment(lines[0] ?? "", declared)?.path === path;
    for (const line of ownComments(path, lines)) {
      const label = labelInComment(line, declared);
      if (!label || byPath.has(label.path) || !allows(declared, label.path)) continue;
      if (label.form === "stated" || headed && label.note === "") return label.path;
    }
  }
}

function some(items: readonly string[], separator: string, most = 8): string {
  return items.slice(0, most).join(separator) + (items.length > most ? ` and ${items.length - most} more` : "");
}
