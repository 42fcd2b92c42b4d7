import { type Content, contentOf, type Files, hashesOf, readContent } from "../../store/content.ts";
import type { OutputWriter } from "../../store/output.ts";
import { type StageRecord, type TestRun, withTestRuns } from "../../store/record.ts";
import { cacheKey, hashIn, type LoadedInputs, modelOf, REPLACED } from "../plan/inputs.ts";
import type { Plan, Step } from "../plan/plan.ts";
import { isWhole, type Stored } from "../plan/stored.ts";
import { handEditError } from "./survey.ts";

/** A longer ledger is rewritten only once a third of it is new, so that a build of many stages takes linear time. */
const SHORT_LEDGER = 20;

/**
 * Keeps `output/stacks` and the ledger in step. What is about to be replaced goes to the cache first, and so does what
 * replaces it. So a build that is killed between two writes has lost neither, and the next one needs no call.
 */
export class StageStore {
  readonly #plan: Plan;
  readonly #writer: OutputWriter;
  /** By index, what is stored for each step by now. */
  readonly #stored: (Stored | undefined)[];
  #unflushed = 0;

  constructor(plan: Plan, writer: OutputWriter) {
    this.#plan = plan;
    this.#writer = writer;
    this.#stored = plan.steps.map(({ stored }) => stored);
  }

  /** What is stored for a step by now. `step.stored` is what the plan found. */
  get({ index }: Step): Stored | undefined {
    return this.#stored[index];
  }

  /** Follows renamed and deleted prompts, enters found stages, and puts displaced files back. */
  tidy(): void {
    const { project, steps, later, removed } = this.#plan;
    const all = new Map([
      ...steps.flatMap(({ stage, stored }) => stored ? [[stage.id, stored] as const] : []),
      ...later,
    ]);
    const leaving = [
      ...removed,
      ...all.entries().filter(([id, stored]) => stored.id !== id).map(([, stored]) => stored),
    ];
    for (const stored of leaving) this.#retire(stored);
    for (const { id, record, files } of removed) {
      for (const [path, content] of files) {
        if (!(record.handEdits ? hashIn(record.handEdits, path) : record.origin === "adopted")) continue;
        const copy = this.#writer.backUp(`stacks/${id}/${path}`, content);
        project.notify("warning", `${id} had an adopted ${path}, which is kept as ${copy}`);
      }
    }
    for (const { id, record } of leaving) this.#replaceFiles(id, record.outputs, new Map());
    for (const [id, stored] of all) {
      if (stored.id !== id) this.#replaceFiles(id, {}, stored.files);
      for (const path of stored.id === id ? stored.displaced : []) {
        const [place, content, edit] = [`stacks/${id}/${path}`, stored.files.get(path), stored.edited.get(path)];
        const claimed = !edit || project.journal.hashes(place).includes(edit.hash);
        if (content && claimed) this.#writer.write(place, content);
      }
    }

    // Only now, so that a write which fails above leaves every record in the ledger.
    for (const { id } of leaving) project.ledger.stages.delete(id);
    this.#unflushed += leaving.length;
    for (const [id, stored] of all) {
      if (project.ledger.stages.get(id) === stored.record) continue;
      project.ledger.stages.set(id, stored.record);
      this.#unflushed++;
    }
    this.flush();
  }

  /** Makes these files a stage's result. */
  commit(step: Step, { record, files, inputs }: { record: StageRecord; files: Files; inputs: LoadedInputs }): void {
    const { ledger, cache, options } = this.#plan.project;
    const { stage, index } = step;
    const stored = this.#stored[index];
    if (stored) this.#retire(stored);
    // An offline build works from replies that are cached already, perhaps in a folder that is under version control.
    if (!options.offline) {
      cache.saveResult(this.#keyOf(record), record, files);
      // The next revision shows what changed in these, and a rebase merges from them.
      for (const content of inputs.context.values()) if (content) cache.saveObject(content);
      for (const { text } of [...stage.staticPlugins, ...inputs.dynamicTexts]) cache.saveObject(contentOf(text));
    }
    this.#replaceFiles(stage.id, stored?.record.outputs ?? {}, files);
    this.#stored[index] = { id: stage.id, record, files, displaced: [], edited: new Map() };
    ledger.stages.set(stage.id, record);
    if (++this.#unflushed >= ledger.stages.size / 3 || ledger.stages.size <= SHORT_LEDGER) this.flush();
  }

  noteTests({ stage, index }: Step, runs: TestRun[]): void {
    const stored = this.#stored[index];
    if (!stored) return;
    const record = withTestRuns(stored.record, runs);
    this.#stored[index] = { ...stored, record };
    this.#plan.project.ledger.stages.set(stage.id, record);
    this.#unflushed++;
  }

  /** Call once `output/current` holds the present `output/bootstrap`. */
  noteBootstrap(): void {
    const { ledger, bootstrap } = this.#plan.project;
    const same = Object.keys(ledger.bootstrap).length === bootstrap.size &&
      bootstrap.entries().every(([path, { hash }]) => hashIn(ledger.bootstrap, path) === hash);
    if (same) return;
    ledger.bootstrap = hashesOf(bootstrap);
    this.#unflushed++;
  }

  flush(): void {
    if (this.#unflushed > 0) this.#writer.writeLedger(this.#plan.project.ledger);
    this.#unflushed = 0;
  }

  /** Undoes what a stopped build wrote to `output/stacks` and no record has come to claim. */
  sweep(): void {
    const { journal, ledger, folders, cache } = this.#plan.project;
    const restored: [string, Content][] = [];
    for (const place of journal.under("stacks/")) {
      const [stack, name, ...rest] = place.split("/");
      const claimed = hashIn(ledger.stages.get(`${stack}/${name}`)?.outputs ?? {}, rest.join("/"));
      const written = journal.hashes(`stacks/${place}`);
      if (claimed === written.at(-1)) continue;
      const hash = readContent(`${folders.output}/stacks/${place}`)?.hash;
      if (hash && (hash === claimed || !written.includes(hash))) continue;
      const recorded = cache.object(claimed);
      if (recorded) restored.push([`stacks/${place}`, recorded]);
      else this.#writer.remove(`stacks/${place}`);
    }
    for (const [place, content] of restored) this.#writer.write(place, content);
  }

  #keyOf({ inputs }: StageRecord): string {
    return cacheKey(inputs, modelOf(this.#plan.project, inputs.pinnedModel));
  }

  /** The model is no input, so a result that was once the project's comes back on undo under any model. */
  #retire(stored: Stored): void {
    const { cache } = this.#plan.project;
    const { record, files } = stored;
    if (!isWhole(stored)) return files.forEach((content) => cache.saveObject(content));
    for (const key of [this.#keyOf(record), cacheKey(record.inputs, REPLACED)]) cache.saveResult(key, record, files);
  }

  #replaceFiles(id: string, recorded: Record<string, string>, files: Files): void {
    const { folders, journal, outputName, notify } = this.#plan.project;
    const writes: string[] = [];
    for (const path of new Set([...Object.keys(recorded), ...files.keys()])) {
      const place = `stacks/${id}/${path}`;
      const found = readContent(`${folders.output}/${place}`, files.get(path));
      if (files.has(path) && found?.hash === files.get(path)!.hash) continue;
      writes.push(path);
      if (!found || found.hash === hashIn(recorded, path) || journal.hashes(place).includes(found.hash)) continue;
      if (hashIn(recorded, path)) throw handEditError(outputName, [place]);
      notify("warning", `${outputName}/${place} is in no ledger; it is kept as ${this.#writer.backUp(place, found)}`);
    }
    for (const path of writes) if (!files.has(path)) this.#writer.remove(`stacks/${id}/${path}`);
    for (const path of writes) if (files.has(path)) this.#writer.write(`stacks/${id}/${path}`, files.get(path)!);
  }
}
