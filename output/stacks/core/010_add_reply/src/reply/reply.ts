// Model-written from stacks/core/010_add_reply.md; docs/bootstrap.md says how to change it.

import { findClash, leavesRoot, outputProblem } from "../base/paths.ts";
import { plainText } from "../base/terminal_text.ts";
import { outlineReply } from "./blocks.ts";
import type { Block, Outline } from "./blocks.ts";
import { couldHold, isProse, ownComments } from "./file_kinds.ts";
import { allows, declare, labelInComment, saysUnchanged } from "./labels.ts";
import type { Declared, Label } from "./labels.ts";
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

/** Turns a model's reply into exactly the declared files, each of them whole, or into a refusal. It never throws. */
export function readReply(text: string, expected: Expected): Reading {
  const { earlier, unseen, changesOnly = false } = expected;
  const declared = declare(expected.outputs);
  const outline = outlineReply(text, declared);
  const { blocks, labels, stillReasoning } = outline;
  const marked = new Set(labels.filter((label) => saysUnchanged(label.note)).map((label) => label.path));
  const warnings: string[] = [];
  const byFile = groupBlocks(blocks, declared, marked, warnings);
  const lone = !changesOnly && byFile.size === 0 ? findLoneBlock(blocks, declared, marked) : undefined;
  if (lone) byFile.set(lone.path, [lone.block]);
  const owners = new Map([...byFile].flatMap(([path, group]) => group.map((block) => [block, path] as const)));

  const files = new Map<string, string>();
  const cutOff = findCutOff(blocks.at(-1), owners);
  if (cutOff) {
    const problem = plainText(
      `${cutOff}. Send each file whole, between fences that are longer than any fence inside it.`,
    );
    return { ok: false, problem, misfits: [], files, deleted: [] };
  }

  const labelled = new Set(blocks.map((block) => block.label?.path));
  const toDelete = new Set(labels.filter(deletes).map((label) => label.path));
  const deleted = changesOnly ? [...toDelete].filter((path) => earlier.has(path) && !labelled.has(path)) : [];
  const faults: string[] = [];
  const misfits = new Map<string, string>();
  const doubted = new Map<string, string>();
  let advice = 'Send each file whole, as a line "File: path" and then a fenced block.';
  for (const [path, group] of byFile) {
    const outcome = settleFile(path, group, { earlier: earlier.get(path), unseen: unseen?.get(path) });
    if ("refusal" in outcome) {
      faults.push(outcome.refusal);
      advice = outcome.advice ?? advice;
      if (outcome.doubted !== undefined) doubted.set(path, outcome.doubted);
    } else if ("misfit" in outcome) {
      misfits.set(path, outcome.misfit);
    } else {
      const stowaway = findStowaway(path, byFile, declared);
      if (stowaway) {
        faults.push(`the block for ${path} also holds ${stowaway}`);
        continue;
      }
      files.set(path, outcome.text);
      if (outcome.warning) warnings.push(outcome.warning);
    }
  }
  for (const path of marked) {
    if (!allows(declared, path) || byFile.has(path)) continue;
    const kept = earlier.get(path);
    if (kept === undefined) faults.push(nothingToKeep(path));
    else files.set(path, kept);
  }

  const hint = warnings.length > 0 ? ` (${warnings[0]})` : "";
  const missing = findMissing(labels, declared, new Set([...byFile.keys(), ...marked]), changesOnly);
  if (missing.length > 0) {
    const reasoning = stillReasoning ? "ends inside its reasoning, and " : "";
    faults.push(`the reply ${reasoning}has no block for ${list(missing)}${hint}`);
  } else if (changesOnly && byFile.size === 0 && deleted.length === 0 && !saysNoChanges(text, outline)) {
    faults.push(`the reply has no file that may be changed, and does not say "No changes."${hint}`);
  }
  const copied = findNearCopy(blocks, byFile);
  if (copied) faults.push(`a block without a name looks like a second version of ${copied}`);
  const split = findSecondPiece(blocks, owners, files);
  if (split) faults.push(inPieces(split));
  // A revision may be shown a file that a later stage deletes, beside the folder that takes its place.
  const clash = findClash([...files.keys(), ...misfits.keys()].filter((path) => !changesOnly || !earlier.has(path)));
  if (clash) faults.push(`the files ${clash.first} and ${clash.second} cannot both exist: ${clash.why}`);

  if (faults.length === 0 && misfits.size === 0) {
    return { ok: true, files, deleted, warnings: [...new Set(warnings.map((warning) => plainText(warning)))] };
  }
  const reasons = list([...faults, ...misfits.values()], "; ", 3);
  const resend = faults.length > 0 ? [] : [...misfits.keys()];
  const problem = plainText(
    faults.length > 0 ? `${reasons}. ${advice}` : `the edits do not fit: ${reasons}. Send ${list(resend)} whole.`,
  );
  return { ok: false, problem, misfits: resend, files, deleted, ...(doubted.size > 0 ? { doubted } : {}) };
}

function deletes(label: Label): boolean {
  return label.form === "stated" && /delet|remov/i.test(label.note);
}

function mayWrite(declared: Declared, path: string): boolean {
  return outputProblem(path) === undefined && allows(declared, path);
}

function groupBlocks(
  blocks: Block[],
  declared: Declared,
  marked: Set<string>,
  warnings: string[],
): Map<string, Block[]> {
  // A sentence about an unchanged file introduces a quotation.
  const named = blocks.filter(({ label }) => !(label?.form === "mentioned" && marked.has(label.path)));
  const groups = Map.groupBy(named, (block) => block.label?.path);
  const free = [...declared.files].filter((file) => !groups.has(file) && !marked.has(file));
  const byFile = new Map<string, Block[]>();
  for (const [path, group] of groups) {
    if (path === undefined) continue;
    if (mayWrite(declared, path)) {
      byFile.set(path, group);
      continue;
    }
    const rest = path.replace(/^output\/current\//, "");
    const ending = `/${rest.toLowerCase()}`;
    const candidates = leavesRoot(path) ? [] : free.filter((file) => `/${file.toLowerCase()}`.endsWith(ending));
    if (candidates.length === 0 && mayWrite(declared, rest) && !groups.has(rest)) candidates.push(rest);
    if (candidates.length === 1 && !byFile.has(candidates[0])) {
      byFile.set(candidates[0], group);
      warnings.push(`took ${path} to mean ${candidates[0]}`);
    } else {
      warnings.push(`left out ${path.slice(0, 200)}: ${outputProblem(path) ?? "it is not a declared output"}`);
    }
  }
  return byFile;
}

function findLoneBlock(
  blocks: Block[],
  declared: Declared,
  marked: Set<string>,
): { path: string; block: Block } | undefined {
  const [path] = declared.files;
  if (declared.files.size !== 1 || declared.folders.length > 0 || marked.has(path)) return;
  const fitting = blocks.filter((block) => !block.label && couldHold(block.info, path));
  if (fitting.length === 1) return { path, block: fitting[0] };
}

function findCutOff(last: Block | undefined, owners: Map<Block, string>): string | undefined {
  if (!last?.fault) return;
  const file = owners.get(last);
  if (!file && !last.lines.some((line) => /^\W{0,8}file\W{0,2}:/i.test(line))) return;
  const what = file ? `the block for ${file}` : "a block";
  return last.fault === "unclosed" ? `${what} is never closed` : `it is not clear which fence ends ${what}`;
}

function findMissing(labels: Label[], declared: Declared, given: Set<string>, changesOnly: boolean): string[] {
  const announced = labels
    .filter((label) => label.form === "stated" && !deletes(label) && mayWrite(declared, label.path))
    .map((label) => label.path);
  const wanted = new Set(changesOnly ? announced : [...declared.files, ...announced]);
  const missing = [...wanted].filter((path) => !given.has(path));
  if (changesOnly) return missing;
  const allowed = [...given].filter((path) => allows(declared, path));
  const empty = declared.folders.filter((folder) => !allowed.some((path) => path.startsWith(folder)));
  return [...missing, ...empty.map((folder) => `any file under ${folder}`)];
}

function saysNoChanges(text: string, outline: Outline): boolean {
  if (outline.stillReasoning) return false;
  if (text.split("\n").some((line) => /^\W*(?:no changes?|nothing changes)\W*$/i.test(line))) return true;
  // A block may be code that the model forgot to name, so looser wording counts only without one.
  if (outline.blocks.length > 0) return false;
  return /\bunchanged\b|\b(?:no|none|nothing)\b[^.\n]{0,60}\b(?:chang|edit|modif|updat)/i.test(text);
}

function findNearCopy(blocks: Block[], byFile: Map<string, Block[]>): string | undefined {
  let previous: Block | undefined;
  for (const block of blocks) {
    if (block.label) previous = block;
    if (block.label || !previous?.label) continue;
    const path = previous.label.path;
    if (byFile.get(path)?.at(-1) !== previous) continue;
    if (couldHold(block.info, path) && isRevision(previous.lines, block.lines)) return path;
  }
}

function findSecondPiece(blocks: Block[], owners: Map<Block, string>, files: Map<string, string>): string | undefined {
  const linesByFile = new Map<string, Set<string>>();
  let path: string | undefined;
  for (const block of blocks) {
    if (block.label || owners.has(block)) path = owners.get(block);
    if (path === undefined) continue;
    const text = files.get(path);
    if (text === undefined) continue;
    const known = linesByFile.get(path);
    if (!known) {
      linesByFile.set(path, new Set(text.split("\n").map((line) => line.trim())));
    } else if (block.label?.form !== "stated" && addsTo(block, path)) {
      // A quotation adds nothing.
      if (block.lines.some((line) => !known.has(line.trim()))) return path;
    }
  }
}

function findStowaway(path: string, byFile: Map<string, Block[]>, declared: Declared): string | undefined {
  if (isProse(path)) return;
  for (const { lines } of byFile.get(path) ?? []) {
    // Where a comment heads the file with its own name, other names in the same style head other files.
    const namesItself = labelInComment(lines[0] ?? "", declared)?.path === path;
    for (const comment of ownComments(path, lines)) {
      const label = labelInComment(comment, declared);
      if (!label || byFile.has(label.path) || !allows(declared, label.path)) continue;
      if (label.form === "stated" || (namesItself && label.note === "")) return label.path;
    }
  }
}

function list(items: string[], separator: string = ", ", limit: number = 8): string {
  const shown = items.slice(0, limit).join(separator);
  return items.length > limit ? `${shown} and ${items.length - limit} more` : shown;
}
