import type { ModelMessage } from "../../contracts/model.ts";
import type { TestOutcome } from "../../contracts/ports.ts";
import type { Expected } from "../../reply/reply.ts";
import type { Images, Texts } from "../../reply/request.ts";
import { type Content, imageTypeOf, textOf } from "../../store/content.ts";
import type { Answer, Answerer } from "../draft/distribute.ts";
import { cachedModelsOf } from "../plan/inputs.ts";
import type { Step } from "../plan/plan.ts";
import type { Project } from "../plan/project.ts";

/** A test run that failed. */
export interface Tested {
  result: TestOutcome;
  /** The failing tests that the reply may not change. */
  guards: Texts;
}

/** One request about one stage or several, and the way from its reply into the draft. */
export interface Question {
  /** The stage whose model and settings it is asked with. */
  lead: Step;
  /** The stages that it covers, in build order. */
  members: readonly Step[];
  /** The cache keeps the replies to its first attempt under this. */
  key: string;
  /** The model's name in that key. */
  model: string;
  /** True if a reply holds all of the lead's files, and not only those that change. */
  whole: boolean;
  /** The file whose encoding a new text for this path keeps. */
  versionOf(path: string): Content | undefined;
  /** `problem` is why the last attempt failed. */
  compose(problem?: string): Promise<{ messages: ModelMessage[]; expected: Expected }>;
  /** Puts the reply's files in the draft, or says why they are refused. */
  accept(answer: Answer, answerer: Answerer): Promise<string | undefined>;
}

/** Of the models whose answers count, the one that the cache has an answer from; else the one that would be asked. */
export function keyed(
  project: Project,
  { stage }: Step,
  keyFor: (model: string) => string,
): { key: string; model: string } {
  const choices = cachedModelsOf(project, stage.settings.apiModel).map((model) => ({ model, key: keyFor(model) }));
  return choices.find(({ key }, index) => index === choices.length - 1 || project.cache.exchange(key))!;
}

export function textsOf(files: Iterable<readonly [string, Content | null]>): Map<string, string> {
  return new Map([...files].flatMap(([path, content]) => content ? [[path, textOf(content)] as const] : []));
}

/** Context as a request holds it. */
export function shownContext(files: ReadonlyMap<string, Content | null>): { context: Texts; images: Images } {
  const images = [...files].flatMap(([path, content]) => {
    const mediaType = content && imageTypeOf(content);
    return mediaType ? [{ path, mediaType, base64: content.bytes.toBase64() }] : [];
  });
  const context = textsOf(files);
  for (const { path } of images) context.delete(path);
  return { context, images };
}
