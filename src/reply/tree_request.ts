import type { ModelMessage } from "../contracts/model.ts";
import {
  bullets,
  type Change,
  describeChanges,
  describeImages,
  describeProtected,
  describeRepair,
  EDITS,
  fenced,
  FILE_FORM,
  type Images,
  listFiles,
  paragraphs,
  type Repair,
  type Texts,
  userTurn,
} from "./request.ts";

/** What a revision of several stages asks of a model. */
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

const SYSTEM = `You keep the files of a software project true to its specification. A program reads your reply.

${FILE_FORM}
- Never leave code out of a whole file, and never put a comment in place of code.`;

const TASK = "Make the least change to the files that meets every step as it now stands, tests included, and keep " +
  "every other line exactly as it is. What later steps require applies also to what the change adds. What was removed " +
  "from a specification must leave the code.";

const ON_TESTS = "Change a test only where it pins what the changed specification overturns. Otherwise fix the code.";

/** The messages, with the text that stays the same between attempts first. */
export function composeTreeRequest(question: TreeQuestion): ModelMessage[] {
  const { stages, context, images, files, changes, handEdits, repair } = question;
  const stable = paragraphs([
    "# Steps",
    "The project was built in steps, of which these matter here. Where two disagree, the later one holds.",
    ...stages.map(({ id, prompt }) => `Step ${id}:\n${fenced(prompt)}`),
    describeGuidance(stages),
    context.size > 0 && `# Context\n\nThe steps read these files, which you may not change.\n\n${listFiles(context)}`,
    describeImages(images),
  ]);
  const rest = paragraphs([
    `# Files\n\nThese are the files of those steps, as the last of them left each.\n\n${listFiles(files)}`,
    "# Revision",
    describeChanges(changes, handEdits),
    TASK,
    repair && describeRepair(repair),
    repair?.testOutput !== undefined && `The files above are the ones that were tested. ${ON_TESTS}`,
    describeReply(question),
  ]);
  return [{ role: "system", content: SYSTEM }, userTurn({ stable, rest, images })];
}

/** Each text once, however many stages it applies to. */
function describeGuidance(stages: TreeQuestion["stages"]): string {
  return paragraphs([...new Set(stages.flatMap(({ guidance }) => guidance))].map((text) => {
    const ids = stages.filter(({ guidance }) => guidance.includes(text)).map(({ id }) => id);
    return `Guidance for ${ids.length === stages.length ? "every step" : ids.join(", ")}:\n${fenced(text)}`;
  }));
}

function describeReply({ outputs, files, offerEdits, protect }: TreeQuestion): string {
  const folders = outputs.filter((output) => output.endsWith("/"));
  const absent = outputs.filter((output) => !output.endsWith("/") && !files.has(output));
  return paragraphs([
    "# Your reply",
    'Send only the files that change; one that you leave out stays as it is. If none does, write "No changes."',
    describeProtected(protect),
    absent.length > 0 && `These do not exist yet, so send each whole:\n\n${bullets(absent)}`,
    folders.length > 0 &&
    `You may add files under ${folders.join(", ")}. To remove one there, write only the line "File: path (deleted)".`,
    offerEdits &&
    "Unless most of a file changes, do not send it whole. Put one or more edits inside its fenced block. Each SEARCH " +
      `part must match exactly one place in the file above.\n\n${EDITS}`,
  ]);
}
