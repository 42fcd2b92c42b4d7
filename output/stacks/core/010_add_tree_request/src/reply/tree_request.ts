// Model-written from stacks/core/010_add_tree_request.md; docs/bootstrap.md says how to change it.

import type { ModelMessage } from "../contracts/model.ts";
import type { Change, Images, Repair, Texts } from "./request.ts";
import {
  bullets,
  describeChanges,
  describeImages,
  describeProtected,
  describeRepair,
  EDITS,
  fenced,
  FILE_FORM,
  listFiles,
  paragraphs,
  userTurn,
} from "./request.ts";

/** What a model is told when it revises the files of several stages at once. */
export interface TreeQuestion {
  /** In build order. `guidance` is the text of the stage's plugins. */
  stages: readonly { id: string; prompt: string; guidance: readonly string[] }[];
  /** What the reply may write. One that ends in `/` is a folder. */
  outputs: readonly string[];
  /** Those of them that exist, as they finally stand. */
  files: Texts;
  /** Other files that the stages read. */
  context: Texts;
  images: Images;
  changes: readonly Change[];
  /** Path and diff. */
  handEdits: readonly [string, string][];
  offerEdits: boolean;
  protect: readonly string[];
  repair?: Repair;
}

/**
 * Words the request that revises the files of several stages, as a system message and the user's. Replies are cached
 * by this text, so every character of it matters.
 */
export function composeTreeRequest(question: TreeQuestion): ModelMessage[] {
  const system = paragraphs([
    "You keep the files of a software project true to its specification. A program reads your reply.",
    `${FILE_FORM}\n- Never leave code out of a whole file, and never put a comment in place of code.`,
  ]);
  const stable = describeSteps(question);
  const rest = paragraphs([describeRevision(question), describeReply(question)]);
  return [{ role: "system", content: system }, userTurn({ stable, rest, images: question.images })];
}

function describeSteps({ stages, context, images }: TreeQuestion): string {
  return paragraphs([
    "# Steps",
    "The project was built in steps, of which these matter here. Where two disagree, the later one holds.",
    ...stages.map((stage) => `Step ${stage.id}:\n${fenced(stage.prompt)}`),
    ...describeGuidance(stages),
    context.size > 0 &&
    paragraphs(["# Context", "The steps read these files, which you may not change.", listFiles(context)]),
    describeImages(images),
  ]);
}

function describeGuidance(stages: TreeQuestion["stages"]): string[] {
  const texts = new Set(stages.flatMap((stage) => stage.guidance));
  return [...texts].map((text) => {
    const ids = stages.filter((stage) => stage.guidance.includes(text)).map((stage) => stage.id);
    const audience = ids.length === stages.length ? "every step" : ids.join(", ");
    return `Guidance for ${audience}:\n${fenced(text)}`;
  });
}

function describeRevision({ files, changes, handEdits, repair }: TreeQuestion): string {
  return paragraphs([
    "# Files",
    // One part, because the blank line must stay even if there are no files.
    `These are the files of those steps, as the last of them left each.\n\n${listFiles(files)}`,
    "# Revision",
    describeChanges(changes, handEdits),
    "Make the least change to the files that meets every step as it now stands, tests included, " +
    "and keep every other line exactly as it is. What later steps require applies also to what the change adds. " +
    "What was removed from a specification must leave the code.",
    repair && describeRepair(repair),
    repair?.testOutput !== undefined &&
    "The files above are the ones that were tested. " +
      "Change a test only where it pins what the changed specification overturns. Otherwise fix the code.",
  ]);
}

function describeReply({ outputs, files, protect, offerEdits }: TreeQuestion): string {
  const folders = outputs.filter((path) => path.endsWith("/"));
  const missing = outputs.filter((path) => !path.endsWith("/") && !files.has(path));
  return paragraphs([
    "# Your reply",
    'Send only the files that change; one that you leave out stays as it is. If none does, write "No changes."',
    describeProtected(protect),
    missing.length > 0 && paragraphs(["These do not exist yet, so send each whole:", bullets(missing)]),
    folders.length > 0 &&
    `You may add files under ${folders.join(", ")}. To remove one there, write only the line "File: path (deleted)".`,
    offerEdits &&
    "Unless most of a file changes, do not send it whole. Put one or more edits inside its fenced block. " +
      "Each SEARCH part must match exactly one place in the file above.",
    offerEdits && EDITS,
  ]);
}
