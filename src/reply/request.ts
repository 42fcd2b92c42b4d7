import { isDeclared } from "../base/paths.ts";
import type { Options } from "../config/options.ts";
import type { ModelMessage } from "../contracts/model.ts";
import type { PluginText } from "../stack/plugin_text.ts";

export type Texts = ReadonlyMap<string, string>;
export type Images = NonNullable<ModelMessage["images"]>;

/** What a stage asks of a model. */
export interface StageQuestion {
  prompt: string;
  outputs: readonly string[];
  context: Texts;
  images?: Images;
  staticPlugins: readonly PluginText[];
  dynamicPlugins: readonly PluginText[];
  editFormat: Options["editFormat"];
  protect: readonly string[];
  /** For a stage that was built before: its files, what has changed since, and the hand edits in those files. */
  revision?: {
    files: Texts;
    changes: readonly Change[];
    /** The files that changed as context and are outputs too. */
    carried: readonly string[];
    handEdits: Readonly<Record<string, string>>;
  };
  repair?: Repair;
}

/** What a later attempt is told. */
export interface Repair {
  /** Why the last one failed. */
  problem: string;
  /** The last files that were tested. */
  files?: Texts;
  testOutput?: string;
  /** Failing tests that another stage wrote, and that the reply may not change. */
  guards?: Texts;
}

export interface Change {
  /** A whole sentence, without its end. */
  what: string;
  diff?: string;
  /** A whole text, where there is no diff. */
  text?: string;
}

/** Above this many lines, `auto` offers edits. Below, models get a whole file right more often than an edit. */
const LONG_FILE = 150;

export const FILE_FORM =
  `Give each file as a line "File: " with its path, followed by one fenced block that holds the file:

File: path/name.ext
\`\`\`
the file's content
\`\`\`

- Make the fence longer than any run of backticks in the file.`;

const SYSTEM = `You write the files of a software project from a specification. A program reads your reply.

${FILE_FORM}
- Send the files that the request lists at its end, and no others.
- A file replaces its earlier version. Never leave code out, and never put a comment in place of code.`;

export const EDITS = `<<<<<<< SEARCH
lines as they are
=======
lines as they should be
>>>>>>> REPLACE`;

/** The messages, with the text that stays the same first, and the file versions that edits and markers refer to. */
export function composeRequest(question: StageQuestion): { messages: ModelMessage[]; earlier: Map<string, string> } {
  const { context, images = [], outputs, revision, repair } = question;
  const own = repair?.files ?? revision?.files;
  const earlier = new Map([...context, ...own ?? []].filter(([path]) => isDeclared(path, outputs)));
  const stable = paragraphs([
    context.size > 0 && `# Context\n\nThese files exist before this step.\n\n${listFiles(context)}`,
    describeImages(images),
    `# Specification\n\n${question.prompt}`,
    ...question.staticPlugins.map(({ text }) => text),
  ]);
  const rest = paragraphs([
    ...question.dynamicPlugins.map(({ text }) => text),
    revision && describeRevision(revision, !repair?.files),
    repair && describeRepair(repair),
    describeReply(question, earlier, own !== undefined),
  ]);
  return { messages: [{ role: "system", content: SYSTEM }, userTurn({ stable, rest, images })], earlier };
}

export function userTurn({ stable, rest, images }: { stable: string; rest: string; images: Images }): ModelMessage {
  const content = `${stable}\n\n${rest}`;
  return { role: "user", content, stableLength: stable.length, ...images.length > 0 && { images } };
}

export function describeImages(images: Images): string | false {
  return images.length > 0 &&
    `# Images\n\nThese context files are attached as images, in this order.\n\n${
      bullets(images.map(({ path }) => path))
    }`;
}

/** Asks for the rest of a reply that the token limit cut. */
export function askToContinue(messages: readonly ModelMessage[], soFar: string): ModelMessage[] {
  const ask = "The token limit cut your reply. Continue from its very last character. Repeat nothing, add no " +
    "introduction, and do not open the fence again.";
  return [...messages, { role: "assistant", content: soFar }, { role: "user", content: ask }];
}

/** Asks for the whole of the files whose edits did not fit. */
export function askForWhole(
  messages: readonly ModelMessage[],
  { reply, problem, paths }: { reply: string; problem: string; paths: readonly string[] },
): ModelMessage[] {
  const ask = `Your edits could not be applied: ${problem}\n\nSend the whole file, with your changes made and with ` +
    `no SEARCH/REPLACE block, for each of these and no other:\n\n${bullets(paths)}`;
  return [...messages, { role: "assistant", content: reply }, { role: "user", content: ask }];
}

function describeRevision(
  { files, changes, handEdits }: NonNullable<StageQuestion["revision"]>,
  show: boolean,
): string {
  return paragraphs([
    "# Revision",
    "This step was built before, and its inputs have changed since. Make the least change to its files that meets " +
    "the specification as it now stands, and keep every other line exactly as it is. What was removed from the " +
    "specification must leave the code. Where a context file changed and this step writes that file too, carry the " +
    "change into it.",
    describeChanges(changes, Object.entries(handEdits)),
    show && `These are this step's files as it was last built.\n\n${listFiles(files)}`,
  ]);
}

export function describeChanges(changes: readonly Change[], handEdits: readonly [string, string][]): string {
  return paragraphs([
    ...changes.map(({ what, diff, text }) =>
      diff || text ? `${what}:\n\n${diff ? fenced(diff, "diff") : fenced(text!)}` : `${what}.`
    ),
    handEdits.length > 0 &&
    "A person made these hand edits. They must stay, although the specification does not ask for them.",
    ...handEdits.map(([path, diff]) => `Hand edit in ${path}:\n\n${fenced(diff, "diff")}`),
  ]);
}

export function describeRepair({ problem, files, testOutput, guards }: Repair): string {
  return paragraphs([
    "# Repair",
    `Your last attempt failed: ${problem}`,
    files && `These are the files that were tested.\n\n${listFiles(files)}`,
    guards?.size &&
    `These tests fail. They guard earlier work, so you may not change them.\n\n${listFiles(guards)}`,
    testOutput !== undefined && `This is what the tests printed. Fix its cause.\n\n${fenced(testOutput)}`,
  ]);
}

function describeReply(
  { outputs, editFormat, protect, revision, repair }: StageQuestion,
  earlier: Texts,
  hasOwn: boolean,
): string {
  const editable = [...earlier].filter(([, text]) =>
    editFormat === "edits" || (editFormat === "auto" && text.split("\n").length > LONG_FILE)
  ).map(([path]) => path);
  const folder = " (a folder: every file that this step puts in it, by its full path" +
    (hasOwn ? "; one that you do not name is deleted)" : ")");
  return paragraphs([
    "# Files to send",
    bullets(outputs.map((output) => output.endsWith("/") ? output + folder : output)),
    describeProtected(protect),
    hasOwn && 'For a file that needs no change from the last version above, write only the line "File: path ' +
      '(unchanged)", with no block.',
    revision?.carried.length && !repair?.files &&
    `The last version of ${revision.carried.join(", ")} does not have the change to its context yet.`,
    editable.length > 0 &&
    `For a small change to ${editable.join(", ")}, do not send the whole file. Put one or more edits inside its ` +
      `fenced block. Each SEARCH part must match exactly one place in the last version above.\n\n${EDITS}`,
  ]);
}

export function describeProtected(patterns: readonly string[]): string | false {
  return patterns.length > 0 && `These are protected, so add or change no file that they match: ${patterns.join(", ")}`;
}

export function listFiles(files: Texts): string {
  return paragraphs([...files].map(([path, text]) => `File: ${path}\n${fenced(text)}`));
}

export function fenced(text: string, language = ""): string {
  const longest = (text.match(/`{3,}/g) ?? []).reduce((length, run) => Math.max(length, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}${text === "" || text.endsWith("\n") ? "" : "\n"}${fence}`;
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

export function paragraphs(parts: (string | false | 0 | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
