import { kindOf, realFolder, resolveFrom, within } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { loadIgnore } from "../../base/ignore.ts";
import { isPrivate, isSourceFile, isTestFile } from "../../base/paths.ts";
import { holdsPrivateKey } from "../../base/secrets/private_key.ts";
import { decodeText } from "../../base/text.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { type Content, readContent } from "../../store/content.ts";
import { reservedFor } from "../../store/folders.ts";
import { findContextFiles } from "../../store/project/context_files.ts";
import { realProjectPath } from "../../store/project/project_files.ts";

/** More than a model could write back in one reply. */
const LARGEST_BYTES = 200_000;

/** The files that the user means, by path. One that is named outright must be fit to import; a folder's need not. */
export async function findFiles(plan: Plan, typed: readonly string[]): Promise<Map<string, Content>> {
  const { folders, notify } = plan.project;
  await loadIgnore();
  const files = new Map<string, Content>();
  for (const name of typed) {
    const refuse = (why: string, hint: string): Error => usageError(`cannot import ${name}: ${why}`, hint);
    const place = [realFolder("."), folders.root].map((from) => resolveFrom(from, name))
      .find((place) => within(folders.root, place) !== undefined && kindOf(place));
    if (!place) throw refuse("the project has no such file or folder", "Name code that lies in the project folder.");
    const top = within(folders.root, place)!.normalize("NFC");
    const isFolder = kindOf(place) === "folder";
    const { tests = [], code = [] } = Object.groupBy(
      isFolder ? findContextFiles(folders, top).files.filter(isSourceFile) : [top],
      (path) => isFolder && isTestFile(path) ? "tests" : "code",
    );
    if (tests.length > 0) notify("info", `the tests in ${name} stay yours, to judge the rest; name one to import it`);
    for (const path of code) {
      const found = read(plan, path);
      if (typeof found !== "string") files.set(path, found);
      else if (isFolder) notify("info", `${path} is left out: ${found}`);
      else throw refuse(found, "Leave it out. Nothing was changed.");
    }
  }
  if (files.size > 0) return files;
  throw usageError(`there is no code to import in ${typed.join(", ")}`, "Name a file outright to import it.");
}

/** A file as the finished tree has it, or why it cannot be a stage's. */
function read({ project, layers, steps }: Plan, path: string): Content | string {
  const { folders, stages, holdsSecret } = project;
  const writer = steps[layers.writer(path) ?? layers.deleter(path) ?? -1]?.stage ??
    stages.find(({ outputs }) => outputs.includes(path));
  if (writer) return `it belongs to ${writer.id} already`;
  const reserved = isPrivate(path) ? "it is private" : reservedFor({ ...folders, inPlace: true }, path);
  if (reserved) return reserved;
  if (realProjectPath(folders, `${folders.root}/${path}`).normalize("NFC") !== path) return "it is reached by a link";
  const { bytes, hash } = layers.get(path) ?? readContent(`${folders.root}/${path}`)!;
  const text = decodeText(bytes);
  if (text === undefined) return "it is a binary file";
  if (bytes.length > LARGEST_BYTES) return `it is larger than ${LARGEST_BYTES / 1000} kB`;
  return holdsSecret(text) || holdsPrivateKey(text) ? "it holds a key" : { bytes, hash };
}
