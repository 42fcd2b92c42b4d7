import assert from "node:assert/strict";
import { readReply } from "../../src/reply/reply.ts";

export type Files = Record<string, string>;

/** The same cases on every run, so that a failure can be repeated. */
export const SEEDED = { seed: 20_240_611, numRuns: 400 };

/** One file as the instructions ask for it. */
export function render(path: string, text: string, tag = ""): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return `File: ${path}\n${fence}${tag}\n${text}${fence}\n`;
}

export function edit(search: string, replacement: string): string {
  return `<<<<<<< SEARCH\n${search}=======\n${replacement}>>>>>>> REPLACE\n`;
}

export function read(
  reply: string,
  outputs: readonly string[],
  earlier: Files = {},
  unseen: Files = {},
): ReturnType<typeof readReply> {
  return readReply(reply, {
    outputs,
    earlier: new Map(Object.entries(earlier)),
    unseen: new Map(Object.entries(unseen)),
  });
}

/** Asserts that the reply gives exactly `files`, and returns its warnings. */
export function assertGives(
  reply: string,
  files: Files,
  stage: { outputs?: string[]; earlier?: Files; unseen?: Files } = {},
): string[] {
  const reading = read(reply, stage.outputs ?? Object.keys(files), stage.earlier, stage.unseen);
  assert.ok(reading.ok, `${reading.ok || reading.problem}\n${reply}`);
  assert.deepEqual(Object.fromEntries(reading.files), files);
  return reading.warnings;
}

/** Asserts that the reply is refused for the reason given, and returns its misfits. */
export function assertRefused(
  reply: string,
  problem: RegExp,
  stage: { outputs: string[]; earlier?: Files; unseen?: Files },
): string[] {
  const reading = read(reply, stage.outputs, stage.earlier, stage.unseen);
  assert.ok(!reading.ok, `accepted:\n${reply}`);
  assert.match(reading.problem, problem);
  return reading.misfits;
}
