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

export function mapVersions<T, U>(
  { base, ours, theirs }: Versions<T>,
  map: (version: T) => U | undefined,
): Versions<U> {
  const [first, second, third] = [base, ours, theirs].map((version) =>
    version === undefined ? undefined : map(version)
  );
  return { base: first, ours: second, theirs: third };
}

/** The version of the side that changed it, if only one did or both did the same. */
export function mergeValues<T>(
  { base, ours, theirs }: Versions<T>,
  key: (value?: T) => unknown = sortedJson,
): T | undefined | typeof CONFLICT {
  if (key(ours) === key(theirs) || key(theirs) === key(base)) return ours;
  return key(ours) === key(base) ? theirs : CONFLICT;
}

/** Changes to one line are merged only if `tested`. Changes to neighbouring lines always are. */
export function mergeTexts(
  { base, ours, theirs }: Required<Versions<string>>,
  { tested }: { tested: boolean },
): string | undefined {
  const merged = mergeThreeWay(base, [ours, theirs], { finely: true });
  if (merged === undefined || tested) return merged;
  const known = new Set(`${ours}\n${theirs}`.split("\n"));
  return merged.split("\n").every((line) => known.has(line)) ? merged : undefined;
}

/** Undefined if the merged result has no such file. */
export function mergeFiles(
  versions: Versions<Content>,
  options: { tested: boolean },
): Content | undefined | typeof CONFLICT {
  const whole = mergeValues(versions, (content) => content?.hash);
  if (whole !== CONFLICT) return whole;
  const { base, ours, theirs } = mapVersions(versions, ({ bytes }) => decodeText(bytes));
  if (base === undefined || ours === undefined || theirs === undefined) return CONFLICT;
  return withMergedText(versions.ours!, mergeTexts({ base, ours, theirs }, options)) ?? CONFLICT;
}

/** What one side did to a file, for a model to read. */
export function changeOf(before: Content | undefined, after: Content | undefined): string {
  return unifiedDiff(textOf(before), textOf(after)) || `(it was rewritten, and now reads:)\n${textOf(after)}`;
}
