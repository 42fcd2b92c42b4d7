// Model-written from stacks/core/010_add_records.md; docs/bootstrap.md says how to change it.

import { decodeText } from "../../base/text.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import { mergeThreeWay } from "../../diff/merge3.ts";
import { type Content, textOf } from "../../store/content.ts";
import { sortedJson } from "../../store/record.ts";
import { withMergedText } from "../../store/text/rewrite.ts";

/** Something as the base and the two sides have it. */
export interface Versions<T> {
  base?: T;
  ours?: T;
  theirs?: T;
}

/** Both sides changed it, and the changes do not go together. */
export const CONFLICT = Symbol("conflict");

/** Maps the versions that are not undefined. */
export function mapVersions<T, U>(
  { base, ours, theirs }: Versions<T>,
  map: (version: T) => U | undefined,
): Versions<U> {
  const apply = (version: T | undefined): U | undefined => version === undefined ? undefined : map(version);
  return { base: apply(base), ours: apply(ours), theirs: apply(theirs) };
}

/** Takes the side that changed, comparing by `key`. An absent version is a value like any other. */
export function mergeValues<T>(
  { base, ours, theirs }: Versions<T>,
  key: (value?: T) => unknown = sortedJson,
): T | undefined | typeof CONFLICT {
  const [baseKey, ourKey, theirKey] = [key(base), key(ours), key(theirs)];
  if (theirKey === ourKey || theirKey === baseKey) return ours;
  return ourKey === baseKey ? theirs : CONFLICT;
}

/** Merges the texts, if it can. Changes to one line are merged only if tests will judge the result. */
export function mergeTexts(
  { base, ours, theirs }: Required<Versions<string>>,
  { tested }: { tested: boolean },
): string | undefined {
  const merged = mergeThreeWay(base, [ours, theirs], { finely: true });
  if (merged === undefined || tested) return merged;
  const known = new Set(`${ours}\n${theirs}`.split("\n"));
  return merged.split("\n").every((line) => known.has(line)) ? merged : undefined;
}

/** Merges files whole, or else as texts. Undefined means that the result has no such file. */
export function mergeFiles(
  versions: Versions<Content>,
  { tested }: { tested: boolean },
): Content | undefined | typeof CONFLICT {
  const whole = mergeValues(versions, (file) => file?.hash);
  if (whole !== CONFLICT) return whole;
  const { base, ours, theirs } = versions;
  if (!base || !ours || !theirs) return CONFLICT;
  if ([base, ours, theirs].some((file) => decodeText(file.bytes) === undefined)) return CONFLICT;
  const text = mergeTexts({ base: textOf(base), ours: textOf(ours), theirs: textOf(theirs) }, { tested });
  return withMergedText(ours, text) ?? CONFLICT;
}

/** Says, for a model to read, what one side did to a file. */
export function changeOf(before: Content | undefined, after: Content | undefined): string {
  return unifiedDiff(textOf(before), textOf(after)) || `(it was rewritten, and now reads:)\n${textOf(after)}`;
}
