import { basename } from "node:path";
import { isTestFile } from "../../base/paths.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import { textOf } from "../../store/content.ts";
import { testOutputOf } from "../output/finished_tree.ts";
import type { Draft } from "./draft.ts";

/** A test file that a failed run speaks of. */
export interface FailingTest {
  path: string;
  /** The index of the last stage that wrote it; none for a file of the base layer. */
  writer?: number;
}

/** How common test programs name a test that failed. */
const FAILED = [
  /^\s*not ok \d+ - (.+)/, // TAP
  /^\s*[✖✕×●] (?!failing tests:)(.+?)(?: \([\d.]+ ?m?s\))?$/, // node, jest, vitest
  /^\s*--- FAIL: (\S+)/, // go
  /^(?:test )?(.+) \.\.\. FAIL/, // cargo, deno, unittest
  /^FAILED \S+?::(\S+)/, // pytest
];

export function failedNames(result: TestOutcome): string[] {
  const lines = testOutputOf(result).split("\n").filter(({ length }) => length < 500);
  return [...new Set(lines.flatMap((line) => FAILED.flatMap((pattern) => pattern.exec(line)?.[1] ?? [])))];
}

/** The tree's test files that the output names: by path, else by file name, else by a test that they hold. */
export function failingTests({ layers, to }: Draft, result: TestOutcome): FailingTest[] {
  const output = testOutputOf(result).replaceAll("\\", "/");
  const all = [...layers.tree(to + 1)].map(([path, content]) => ({
    path,
    content,
    writer: layers.writer(path, to + 1),
  }));
  const tests = all.filter(({ path }) => isTestFile(path));
  const mentions = (name: string): boolean =>
    output.includes(name) && new RegExp(`(?<![\\w.-])${RegExp.escape(name)}(?![\\w-])`).test(output);
  const names = failedNames(result);
  const found = [
    () => tests.filter(({ path }) => mentions(path)),
    () => tests.filter(({ path }) => mentions(basename(path))),
    () => tests.filter(({ content }) => names.some((name) => textOf(content).includes(name))),
    // Some languages keep tests beside the code, and a script that checks things may have any name.
    () => all.filter(({ path, writer }) => writer !== undefined && mentions(path)),
  ].values().map((search) => search()).find(({ length }) => length > 0);
  return found?.map(({ path, writer }) => ({ path, writer })) ?? [];
}
