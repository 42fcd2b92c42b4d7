// Model-written from stacks/core/010_add_members.md; docs/bootstrap.md says how to change it.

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

const LONG_LINE = 500;
const FORMS = [
  /^\s*not ok \d+ - (.+)$/s, // TAP
  /^\s*[✖✕×●] (?!failing tests:)(.+?)(?: \([\d.]+ ?m?s\))?$/s, // node, jest, vitest
  /^\s*--- FAIL: (\S+)/, // go
  /^(?:test )?(.+?) \.\.\. FAIL/s, // cargo, deno, unittest
  /^FAILED \S+?::(\S+)/, // pytest
];

/** The names of the tests that failed, in the output's order and without repeats. */
export function failedNames(result: TestOutcome): string[] {
  const lines = testOutputOf(result).split(/\r?\n/).filter((line) => line.length < LONG_LINE);
  const names = lines.flatMap((line) => FORMS.flatMap((form) => form.exec(line)?.[1] ?? []));
  return [...new Set(names)];
}

/** The files of the finished tree that a failed run speaks of, by the first search that finds any. */
export function failingTests(draft: Draft, result: TestOutcome): FailingTest[] {
  const tree = draft.layers.tree(draft.to + 1);
  const output = testOutputOf(result).replaceAll("\\", "/");
  const files = [...tree.keys()].map((path) => ({ path, writer: draft.layers.writer(path, draft.to + 1) }));
  const tests = files.filter(({ path }) => isTestFile(path));
  const byPath = tests.filter(({ path }) => mentions(output, path));
  if (byPath.length > 0) return byPath;
  const byBaseName = tests.filter(({ path }) => mentions(output, basename(path)));
  if (byBaseName.length > 0) return byBaseName;
  const names = failedNames(result);
  const byText = tests.filter(({ path }) => names.some((name) => textOf(tree.get(path)).includes(name)));
  if (byText.length > 0) return byText;
  // Some languages keep tests beside the code, and a script that checks things may have any name.
  return files.filter(({ path, writer }) => writer !== undefined && mentions(output, path));
}

function mentions(output: string, name: string): boolean {
  return output.includes(name) && new RegExp(`(?<![\\w.-])${RegExp.escape(name)}(?![\\w-])`).test(output);
}
