import { inBuildOrder } from "../../stack/stacks.ts";
import { type Content, contentOf, type Files, hashesOf, hashText, readContent } from "../../store/content.ts";
import { fileAt, nameOf } from "../../store/folders.ts";
import { writeForcedRun } from "../../store/forced.ts";
import type { OutputWriter } from "../../store/output.ts";
import { type Result, type StageRecord, type TestRun, withTestRuns } from "../../store/record.ts";
import { cacheKey, hashIn, type LoadedInputs, modelOf, REPLACED, resultKey, statesKey } from "../plan/inputs.ts";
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
  /** What deleted prompts still have in the store. */
  readonly #removed: Set<Stored>;
  #touched = false;
  #forceGivenUp = false;
  #stateSaved = false;

  constructor(plan: Plan, writer: OutputWriter) {
    this.#plan = plan;
    this.#writer = writer;
    this.#removed = new Set(plan.removed);
    this.#stored = plan.steps.map(({ stored }) => stored);
  }

  /** What is stored for a step by now. `step.stored` is what the plan found. */
  get({ index }: Step): Stored | undefined {
    return this.#stored[index];
  }

  /** False while everything is still as the plan found it. */
  get touched(): boolean {
    return this.#touched;
  }

  /**
   * Removes what deleted prompts stored, and follows renamed ones. A build that revises the tree calls this last, so
   * that a revision which fails has changed nothing, and one that was killed is asked in the same words again.
   */
  tidy(): void {
    this.#followRenames();
    this.#drop([...this.#removed]);
    this.flush();
  }

  #drop(removed: readonly Stored[]): void {
    const { ledger, notify } = this.#plan.project;
    for (const stored of removed) {
      const { id, record, files } = stored;
      this.#saveState();
      this.#retire(stored);
      for (const [path, content] of files) {
        if (!(record.handEdits ? hashIn(record.handEdits, path) : record.origin === "adopted")) continue;
        const copy = this.#writer.backUp(`stacks/${id}/${path}`, content);
        notify("warning", `${id} had an adopted ${path}, which is kept as ${copy}`);
      }
      this.#replaceFiles(id, record.outputs, new Map());
      ledger.stages.delete(id);
      this.#removed.delete(stored);
      this.#unflushed++;
      notify("info", `${id} has no prompt any more, so its files are removed`);
    }
  }

  /** Also enters found stages, and puts displaced files back. */
  #followRenames(): void {
    if (this.#touched) return;
    this.#touched = true;
    const { project, steps, later } = this.#plan;
    const all = new Map([
      ...steps.flatMap(({ stage, stored }) => stored ? [[stage.id, stored] as const] : []),
      ...later,
    ]);
    const ids = new Set(project.stages.map(({ id }) => id));
    this.#drop([...this.#removed].filter(({ id }) => ids.has(id)));
    const moving = [...all].filter(([id, stored]) => stored.id !== id).map(([, stored]) => stored);
    for (const stored of moving) this.#retire(stored);
    for (const { id, record } of moving) this.#replaceFiles(id, record.outputs, new Map());
    for (const [id, stored] of all) {
      if (stored.id !== id) this.#replaceFiles(id, {}, stored.files);
      for (const path of stored.id === id ? stored.displaced : []) {
        const [place, content, edit] = [`stacks/${id}/${path}`, stored.files.get(path), stored.edited.get(path)];
        const claimed = !edit || project.journal.hashes(place).includes(edit.hash);
        if (content && claimed) this.#writer.write(place, content);
      }
    }

    // Only now, so that a write which fails above leaves every record in the ledger.
    for (const { id } of moving) project.ledger.stages.delete(id);
    this.#unflushed += moving.length;
    for (const [id, stored] of all) {
      const record = this.#withNewIds(stored.record);
      if (project.ledger.stages.get(id) === record) continue;
      project.ledger.stages.set(id, record);
      this.#unflushed++;
    }
    this.flush();
  }

  /** Makes these the results of their stages, which are in build order. The ledger gets all of them or none. */
  commit(results: readonly (Result & { step: Step; inputs: LoadedInputs })[]): void {
    const { ledger, cache, options, originals } = this.#plan.project;
    this.#followRenames();
    for (const { record, files } of results) {
      originals?.notice(files.keys());
      originals?.keep(files.keys(), this.#writer, record.deleted);
    }
    for (const { step } of results) {
      const stored = this.get(step);
      if (!stored) continue;
      this.#saveState();
      this.#retire(stored);
    }
    // An offline build works from replies that are cached already, perhaps in a folder that is under version control.
    // The first stage goes last: after a kill it must not be restored unless the others can be.
    for (const { step, record, files, inputs } of options.offline ? [] : results.toReversed()) {
      // The next revision shows what changed in these, and a rebase merges from them.
      for (const content of inputs.context.values()) if (content) cache.saveObject(content);
      for (const { text } of [...step.stage.staticPlugins, ...inputs.dynamicTexts]) cache.saveObject(contentOf(text));
      cache.saveResult(this.#keyOf(record), record, files);
    }
    for (const { step, files } of results) {
      this.#replaceFiles(step.stage.id, this.get(step)?.record.outputs ?? {}, files);
    }
    for (const { step: { stage: { id }, index }, record, files } of results) {
      this.#stored[index] = { id, record, files, displaced: [], edited: new Map() };
      ledger.stages.set(id, this.#withNewIds(record));
    }
    this.#unflushed += results.length;
    const isDue = this.#unflushed >= ledger.stages.size / 3 || ledger.stages.size <= SHORT_LEDGER;
    if (isDue || results.length > 1 || results[0].record.holds) this.flush();
  }

  /** A ledger of format 1 has no plugin's text, which the next revision needs for a diff. */
  keepPlugins(): void {
    const { stages, ledger, cache, options } = this.#plan.project;
    if (options.offline) return;
    for (const { text } of new Set(stages.flatMap(({ staticPlugins }) => staticPlugins))) {
      if (!Object.hasOwn(ledger.plugins, hashText(text))) cache.saveObject(contentOf(text));
    }
  }

  /** Lets the stages that `--force` has not reached stay as they are. */
  giveUpForce(): void {
    this.#forceGivenUp = true;
    writeForcedRun(this.#plan.project.folders, undefined);
  }

  noteTests({ stage, index }: Step, runs: TestRun[]): void {
    const stored = this.#stored[index];
    if (!stored) return;
    const record = withTestRuns(stored.record, runs);
    this.#stored[index] = { ...stored, record };
    this.#plan.project.ledger.stages.set(stage.id, this.#withNewIds(record));
    this.#unflushed++;
  }

  /** Call once a project that was built into `output/current` has been moved in place. */
  noteInPlace(): void {
    if (this.#plan.project.ledger.stages.size > 0) this.#unflushed++;
    this.flush();
  }

  /** Call once the working tree holds the present `output/bootstrap`. */
  noteBootstrap(): void {
    const { ledger, bootstrap } = this.#plan.project;
    const same = Object.keys(ledger.bootstrap).length === bootstrap.size &&
      bootstrap.entries().every(([path, { hash }]) => hashIn(ledger.bootstrap, path) === hash);
    if (same) return;
    ledger.bootstrap = hashesOf(bootstrap);
    this.#unflushed++;
  }

  flush(): void {
    if (this.#unflushed === 0) return;
    const { ledger, stages, forced, folders, originals } = this.#plan.project;
    ledger.originals = originals?.claimed();
    for (const { text } of new Set(stages.flatMap(({ staticPlugins }) => staticPlugins))) {
      ledger.plugins[hashText(text)] = text;
    }
    this.#writer.writeLedger(ledger);
    if (forced && !this.#forceGivenUp) {
      const done = new Set(
        this.#plan.steps.filter((step) => this.get(step)?.files !== step.stored?.files).map(({ stage }) => stage.id),
      );
      writeForcedRun(folders, { ...forced, owed: forced.owed.filter((id) => !done.has(id)) });
    }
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
      const hash = readContent(fileAt(folders, `stacks/${place}`))?.hash;
      if (hash && (hash === claimed || !written.includes(hash))) continue;
      const recorded = cache.object(claimed);
      if (recorded) restored.push([`stacks/${place}`, recorded]);
      else this.#writer.remove(`stacks/${place}`);
    }
    for (const [place, content] of restored) this.#writer.write(place, content);
  }

  /** Notes which results stood together before this build, for an undo that has to bring them back together. */
  #saveState(): void {
    const { project, steps, later, removed } = this.#plan;
    if (this.#stateSaved) return;
    this.#stateSaved = true;
    const order = inBuildOrder(project.options.stacks);
    const records = [...steps.flatMap(({ stored }) => stored ?? []), ...later.values(), ...removed]
      .sort((a, b) => order(a.id, b.id)).map(({ record }) => record);
    project.cache.saveState(statesKey(records.map(({ inputs }) => inputs.prompt)), records.map(resultKey));
  }

  #withNewIds(record: StageRecord): StageRecord {
    if (!record.holds?.length) return record;
    const { steps, later } = this.#plan;
    const holds = record.holds.map((id) =>
      steps.find(({ stored }) => stored?.id === id)?.stage.id ?? later.entries().find(([, stored]) =>
        stored.id === id
      )?.[0] ?? id
    );
    return String(holds) === String(record.holds) ? record : { ...record, holds };
  }

  #keyOf({ inputs }: StageRecord): string {
    return cacheKey(inputs, modelOf(this.#plan.project, inputs.pinnedModel));
  }

  /** The model is no input, so a result that was once the project's comes back on undo under any model. */
  #retire(stored: Stored): void {
    const { cache } = this.#plan.project;
    const { record, files } = stored;
    if (!isWhole(stored)) return files.forEach((content) => cache.saveObject(content));
    for (const key of [this.#keyOf(record), cacheKey(record.inputs, REPLACED), resultKey(record)]) {
      cache.saveResult(key, record, files);
    }
  }

  #replaceFiles(id: string, recorded: Record<string, string>, files: Files): void {
    const { folders, journal, notify } = this.#plan.project;
    const writes: string[] = [];
    for (const path of new Set([...Object.keys(recorded), ...files.keys()])) {
      const place = `stacks/${id}/${path}`;
      const found = readContent(fileAt(folders, place), files.get(path));
      if (files.has(path) && found?.hash === files.get(path)!.hash) continue;
      writes.push(path);
      if (!found || found.hash === hashIn(recorded, path) || journal.hashes(place).includes(found.hash)) continue;
      if (hashIn(recorded, path)) throw handEditError(folders, [place]);
      notify(
        "warning",
        `${nameOf(folders, place)} is in no ledger; it is kept as ${this.#writer.backUp(place, found)}`,
      );
    }
    for (const path of writes) if (!files.has(path)) this.#writer.remove(`stacks/${id}/${path}`);
    for (const path of writes) if (files.has(path)) this.#writer.write(`stacks/${id}/${path}`, files.get(path)!);
  }
}
