import { pathMatcher } from "../../base/glob.ts";
import { isCovered, isTestFile, normalizePath } from "../../base/paths.ts";
import { brokenSyntax } from "../../reply/syntax.ts";
import { changedPaths, type Content, textOf } from "../../store/content.ts";
import { reservedFor } from "../../store/folders.ts";
import { UnkeptBytes, withText } from "../../store/text/rewrite.ts";
import type { Answer } from "../draft/distribute.ts";
import type { Draft } from "../draft/draft.ts";
import { hashIn } from "../plan/inputs.ts";
import { clashWith, type Project } from "../plan/project.ts";
import type { Question } from "../question/question.ts";
import type { Schedule } from "./schedule.ts";

/** A reply that has been read, and what it answers. */
interface Case {
  draft: Draft;
  question: Question;
  answer: Answer;
}

/** The files that a reply changes, adds or removes, each with the version that it would replace in the tree. */
export function touchedBy({ draft, question, answer }: Case): Map<string, Content | undefined> {
  const { lead, members, whole } = question;
  const before = (path: string): Content | undefined => draft.layers.get(path, members.at(-1)!.index + 1);
  const dropped = [...whole ? draft.step(lead.index).stored?.files.keys() ?? [] : answer.deleted]
    .filter((path) =>
      !answer.files.has(path) && before(path)?.hash !== (whole ? draft.layers.get(path, lead.index)?.hash : "")
    );
  // A block always ends in a line feed, which the file may have lacked.
  const written = [...answer.files].filter(([path, text]) =>
    !before(path) || ![text, text.replace(/\n$/, "")].includes(textOf(before(path)))
  );
  return new Map([...dropped, ...written.map(([path]) => path)].map((path) => [path, before(path)]));
}

/** The answer, with each test and protected file that it only repeats exactly as it was. */
export function withGuardedFilesExact(
  { draft, question, answer }: Case,
  touched: ReadonlyMap<string, unknown>,
): Answer {
  const files = new Map(answer.files);
  for (const path of files.keys()) {
    if (touched.has(path) || !(isTestFile(path) || isProtected(draft.project, path))) continue;
    files.set(path, textOf(draft.layers.get(path, question.members.at(-1)!.index + 1)));
  }
  return { ...answer, files };
}

export function isProtected({ options }: Project, path: string): boolean {
  return options.protect.map(normalizePath).some((pattern) => pattern !== "" && pathMatcher(pattern)(path));
}

/** Why a reply's files may not be written, if they may not. `isRepair` says that tests have failed before it. */
export async function refusalOf(
  reply: Case,
  { isRepair, schedule }: { isRepair: boolean; schedule: Schedule },
): Promise<string | undefined> {
  const { draft, question, answer } = reply;
  for (const [path, before] of touchedBy(reply)) {
    if (isProtected(draft.project, path)) return `the reply changes ${path}, which is protected. Leave it as it is.`;
    const reserved = reservedFor(draft.project.folders, path);
    if (reserved) return `the reply may not write ${path}: ${reserved}`;
    if (isRepair && before && isTestFile(path) && isByPerson(draft, path, before)) {
      return `the repair changes ${path}, a test that a person wrote. Leave it as it is, and fix the code.`;
    }
    const after = answer.files.get(path);
    if (after === undefined) continue;
    const broken = await brokenSyntax(path, { before: before && textOf(before), after });
    if (broken) return `${path} ${broken}`;
    try {
      withText(question.versionOf(path), after);
    } catch (error) {
      if (!(error instanceof UnkeptBytes)) throw error;
      return `cannot change ${path}: ${error.message}${error.hint ? `. ${error.hint}` : ""}`;
    }
  }
  return await clashOf(reply, schedule);
}

/** Whether a merge has broken a file that can be parsed. */
export async function mergedBadly(draft: Draft): Promise<boolean> {
  for (const { step, files } of draft.entries.filter(({ outcome }) => outcome === "rebased")) {
    const old = draft.committed(step.index).stored!.files;
    for (const path of changedPaths(old, files)) {
      if (await brokenSyntax(path, { before: textOf(old.get(path)), after: textOf(files.get(path)) })) return true;
    }
  }
  return false;
}

/** Whether this version is the base layer's, or a person's that a stage adopted. */
function isByPerson(draft: Draft, path: string, { hash }: Content): boolean {
  if (draft.project.base.get(path)?.hash === hash) return true;
  return draft.plan.steps.some(({ stored }) => {
    const { outputs = {}, handEdits = {}, origin, model } = stored?.record ?? {};
    return hashIn(outputs, path) === hash && (hashIn(handEdits, path) || (origin === "adopted" && !model));
  });
}

/** Why the names that the model chose under an output folder cannot stand beside the project's other files. */
async function clashOf(
  { draft: { project, layers }, question: { members }, answer }: Case,
  schedule: Schedule,
): Promise<string | undefined> {
  const paths = [...answer.files.keys()];
  if (paths.every((path) => members.some(({ stage }) => stage.outputs.includes(path)))) return undefined;
  // Until then the tree holds files that an earlier stage may be about to give up.
  await schedule.earlierCommitted();
  const deleted = project.stages.flatMap(({ deletes }) => deletes);
  const others = [...layers.tree(members.at(-1)!.index).keys(), ...project.stages.flatMap(({ outputs }) => outputs)];
  const clash = clashWith(others.filter((path) => !isCovered(path, deleted)), paths);
  return clash && `${clash.first} and ${clash.second} cannot both exist: ${clash.why}`;
}
