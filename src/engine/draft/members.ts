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

/** Room for the instructions, and for what stands around each prompt and file. */
const [FRAME, PER_PART] = [2000, 30];

/** An image takes about as many tokens as this much text, whatever the size of its file. */
const PER_IMAGE = 6000;

/**
 * Takes the seeds, and then the stages that read or rewrite their files at any remove, nearest first, while there is
 * room. The first seed is always taken, and only stages that are for its model join it.
 */
export async function chooseMembers(draft: Draft, seeds: readonly number[], { taken = 0 } = {}): Promise<Members> {
  const { project, plan: { steps } } = draft;
  const model = (index: number): string => steps[index].stage.settings.apiModel ?? project.options.apiModel;
  const followers = followersOf(draft, Math.min(...seeds));
  const room = new Room(project.options.reviseBytes - FRAME - taken);
  const chosen: Examined[] = [];
  const queue = new Set(seeds);
  for (const index of queue) {
    const { state, stored } = draft.step(index);
    if (state === "skipped" || !stored || model(index) !== model(seeds[0])) continue;
    const member = await draft.examine(index);
    if (!room.take(partsOf(draft, member), { always: index === seeds[0] })) continue;
    chosen.push(member);
    for (const follower of followers.get(index) ?? []) queue.add(follower);
  }

  const members = withoutGaps(draft, chosen.toSorted((a, b) => a.step.index - b.step.index), seeds[0]);
  const files = new Map(members.flatMap((member) => [...filesOf(draft, member)]));
  const context = new Map<string, Content>();
  for (const member of chosen.filter((member) => members.includes(member))) {
    for (const [path, content] of contextOf(draft, member)) {
      // A stage that is not stale itself can do without files that have not changed.
      if (!files.has(path) && room.take([[path, sizeOf(content)]], { always: member.reasons.length > 0 })) {
        context.set(path, content);
      }
    }
  }
  return { members, files, context };
}

/** The files that a stage is to hold. One that it has come to declare starts from the version before it. */
export function filesOf(
  { layers }: Draft,
  { step: { stage, stored, index }, reasons }: Examined,
): Map<string, Content> {
  const files = new Map(
    stored!.files.entries().filter(([path]) => reasons.length === 0 || isDeclared(path, stage.outputs)),
  );
  for (const path of stage.outputs) {
    const earlier = files.has(path) ? undefined : layers.get(path, index);
    if (earlier) files.set(path, withText(earlier, textOf(earlier)));
  }
  return files;
}

/** By index, the later stages that read or rewrite a stage's files. */
function followersOf(draft: Draft, from: number): Map<number, number[]> {
  const edges = draft.plan.steps.slice(from, draft.to + 1).flatMap(({ index, needs }) => {
    const rewritten = [...draft.step(index).stored?.files.keys() ?? []].flatMap((path) =>
      draft.layers.writer(path, index) ?? []
    );
    return [...needs, ...rewritten].map((source) => ({ source, index }));
  });
  return new Map(
    Map.groupBy(edges, ({ source }) => source).entries().map((
      [source, all],
    ) => [source, all.map(({ index }) => index)]),
  );
}

function contextOf({ layers, to }: Draft, { step, inputs }: Examined): [string, Content][] {
  return [...inputs.context].flatMap(([path, content]): [string, Content][] =>
    content ? [[path, layers.get(path, step.index) && layers.get(path, to + 1) || content]] : []
  );
}

/** What a stage adds to a request, each part by a name and its size. */
function partsOf(draft: Draft, member: Examined): [string, number][] {
  const { step: { stage }, inputs, reasons } = member;
  const changes = reasons.length > 0 ? changesOf(draft, member, { named: true }) : [];
  const texts = [
    `${stage.id}\n${stage.prompt}`,
    ...[...stage.staticPlugins, ...inputs.dynamicTexts].map(({ text }) => text),
    ...changes.map(({ what, diff = "", text = "" }) => what + diff + text),
  ];
  const files = [...filesOf(draft, member), ...reasons.length > 0 ? contextOf(draft, member) : []];
  return [
    ...texts.map((text): [string, number] => [text, Buffer.byteLength(text)]),
    ...files.map(([path, content]): [string, number] => [path, sizeOf(content) + path.length]),
  ];
}

function sizeOf(content: Content): number {
  return imageTypeOf(content) ? PER_IMAGE : content.bytes.length;
}

/** A change cannot be handed back past a stage that is left out, so a later writer of that stage's files is left out too. */
function withoutGaps(draft: Draft, chosen: readonly Examined[], lead: number): Examined[] {
  const lastMember = new Map<string, number>();
  const members: Examined[] = [];
  for (const member of chosen) {
    const { index, stored } = member.step;
    const paths = [...stored!.files.keys()];
    if (paths.some((path) => lastMember.has(path) && lastMember.get(path) !== draft.layers.writer(path, index))) {
      if (index !== lead) continue;
      return withoutGaps(draft, chosen.filter(({ step }) => step.index >= lead), lead);
    }
    for (const path of paths) lastMember.set(path, index);
    members.push(member);
  }
  return members;
}

/** The space in a request. A part that several stages share is counted once, at its largest. */
class Room {
  #left: number;
  readonly #sizes = new Map<string, number>();

  constructor(bytes: number) {
    this.#left = bytes;
  }

  /** Returns false, and takes none, if the parts do not fit. */
  take(parts: readonly [string, number][], { always }: { always: boolean }): boolean {
    const grown = new Map<string, number>();
    for (const [name, size] of parts) {
      grown.set(name, Math.max(size + PER_PART, grown.get(name) ?? this.#sizes.get(name) ?? 0));
    }
    const more = grown.entries().reduce((sum, [name, size]) => sum + size - (this.#sizes.get(name) ?? 0), 0);
    if (!always && more > Math.max(this.#left, 0)) return false;
    this.#left -= more;
    for (const [name, size] of grown) this.#sizes.set(name, size);
    return true;
  }
}
