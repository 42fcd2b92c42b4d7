// Model-written from stacks/core/010_add_members.md; docs/bootstrap.md says how to change it.

import { Buffer } from "node:buffer";
import { isDeclared } from "../../base/paths.ts";
import { type Content, imageTypeOf, textOf } from "../../store/content.ts";
import { withText } from "../../store/text/rewrite.ts";
import { changesOf } from "./changes.ts";
import type { Draft, Examined } from "./draft.ts";

/** The stages of one request, and the files that it shows. */
export interface Members {
  /** In build order. */
  members: Examined[];
  /** Their files, each as the last of them that holds it left it. */
  files: Map<string, Content>;
  /** Other files that they read. */
  context: Map<string, Content>;
}

type Part = [name: string, size: number];

const INSTRUCTION_BYTES = 2000;
const FRAME_BYTES = 30;
// An image takes about as many tokens as this much text, whatever the size of its file.
const IMAGE_BYTES = 6000;

class Room {
  #left: number;
  readonly #costs = new Map<string, number>();

  constructor(bytes: number) {
    this.#left = bytes;
  }

  take(parts: readonly Part[], { force }: { force: boolean }): boolean {
    const raised = new Map<string, number>();
    let added = 0;
    for (const [name, size] of parts) {
      const paid = raised.get(name) ?? this.#costs.get(name) ?? 0;
      const cost = Math.max(paid, size + FRAME_BYTES);
      raised.set(name, cost);
      added += cost - paid;
    }
    if (!force && added > 0 && added > this.#left) return false;
    for (const [name, cost] of raised) this.#costs.set(name, cost);
    this.#left -= added;
    return true;
  }
}

/** Chooses the stages and files of a request: the seeds and their followers, as far as there is room. */
export async function chooseMembers(
  draft: Draft,
  seeds: readonly number[],
  { taken = 0 }: { taken?: number } = {},
): Promise<Members> {
  const [lead] = seeds;
  const room = new Room(draft.project.options.reviseBytes - taken - INSTRUCTION_BYTES);
  const followers = followersFrom(draft, Math.min(...seeds));
  const chosen: Examined[] = [];
  // Iterating a set reaches what is added meanwhile, so it is a queue that has each stage once.
  const queue = new Set(seeds);
  for (const index of queue) {
    const { state, stored } = draft.step(index);
    if (state === "skipped" || !stored || modelOf(draft, index) !== modelOf(draft, lead)) continue;
    const member = await draft.examine(index);
    if (!room.take(partsOf(draft, member), { force: index === lead })) continue;
    chosen.push(member);
    for (const follower of followers.get(index) ?? []) queue.add(follower);
  }
  const members = withoutGaps(draft, chosen.toSorted((a, b) => a.step.index - b.step.index), lead);
  const files = new Map(members.flatMap((member) => [...filesOf(draft, member)]));
  const context = new Map<string, Content>();
  for (const member of chosen.filter((each) => members.includes(each))) {
    for (const [path, content] of contextOf(draft, member)) {
      if (files.has(path)) continue;
      // Only a stage that is not stale itself can do without files that have not changed.
      if (room.take([[path, sizeOf(content)]], { force: isStale(member) })) context.set(path, content);
    }
  }
  return { members, files, context };
}

/** The files that a stage is to hold, as a new map. */
export function filesOf(draft: Draft, member: Examined): Map<string, Content> {
  const { stage, stored, index } = member.step;
  const kept = [...(stored?.files ?? [])].filter(([path]) => !isStale(member) || isDeclared(path, stage.outputs));
  const files = new Map<string, Content>(kept);
  for (const path of stage.outputs) {
    const before = files.has(path) ? undefined : draft.layers.get(path, index);
    if (before) files.set(path, withText(before, textOf(before)));
  }
  return files;
}

function isStale({ reasons }: Examined): boolean {
  return reasons.length > 0;
}

function modelOf(draft: Draft, index: number): string | undefined {
  return draft.step(index).stage.settings.apiModel ?? draft.project.options.apiModel;
}

function sizeOf(content: Content): number {
  return imageTypeOf(content) ? IMAGE_BYTES : content.bytes.length;
}

function contextOf({ layers, to }: Draft, { step, inputs }: Examined): [string, Content][] {
  return [...inputs.context].flatMap(([path, content]): [string, Content][] => {
    if (!content) return [];
    const finished = layers.get(path, step.index) && layers.get(path, to + 1);
    return [[path, finished ?? content]];
  });
}

function followersFrom(draft: Draft, first: number): Map<number, number[]> {
  const followers = new Map<number, number[]>();
  for (let index = first; index <= draft.to; index++) {
    const { needs, stored } = draft.step(index);
    const writers = [...(stored?.files.keys() ?? [])].map((path) => draft.layers.writer(path, index));
    for (const source of new Set([...needs, ...writers])) {
      if (source === undefined) continue;
      if (!followers.has(source)) followers.set(source, []);
      followers.get(source)!.push(index);
    }
  }
  return followers;
}

function partsOf(draft: Draft, member: Examined): Part[] {
  const { stage } = member.step;
  const changes = isStale(member) ? changesOf(draft, member, { named: true }) : [];
  const texts = [
    `${stage.id}\n${stage.prompt}`,
    ...[...stage.staticPlugins, ...member.inputs.dynamicTexts].map(({ text }) => text),
    ...changes.map(({ what, diff = "", text = "" }) => what + diff + text),
  ];
  const files = [...filesOf(draft, member), ...(isStale(member) ? contextOf(draft, member) : [])];
  return [
    ...texts.map((text): Part => [text, Buffer.byteLength(text)]),
    ...files.map(([path, content]): Part => [path, sizeOf(content) + path.length]),
  ];
}

// A change cannot be handed back past a stage that is left out.
function withoutGaps(draft: Draft, ordered: readonly Examined[], lead: number): Examined[] {
  const holders = new Map<string, number>();
  const dropped = new Set<number>();
  for (const { step: { index, stored } } of ordered) {
    const paths = [...stored!.files.keys()];
    const hasGap = paths.some((path) => holders.has(path) && holders.get(path) !== draft.layers.writer(path, index));
    if (hasGap && index === lead) return withoutGaps(draft, ordered.filter(({ step }) => step.index >= lead), lead);
    if (hasGap) dropped.add(index);
    else for (const path of paths) holders.set(path, index);
  }
  return ordered.filter(({ step }) => !dropped.has(step.index));
}
