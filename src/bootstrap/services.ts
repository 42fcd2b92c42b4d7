import { VibecError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import type { PluginOutcome, TestResult } from "../contracts/ports.ts";
import { runPlugins, testCommandOf } from "../engine/plan/inputs.ts";
import type { Sources } from "../engine/plan/project.ts";
import { quoteArgument } from "../process/system.ts";
import type { Stage } from "../stack/stage.ts";
import { type Content, contentOf, hashText } from "../store/content.ts";
import { nameOf } from "../store/folders.ts";
import { Layers } from "../store/layers.ts";
import type { Request } from "./protocol.ts";
import { readFolder } from "./snapshot.ts";

/** A reply and the request for whole files that may follow it, each with its continuations. */
const CALLS_PER_ATTEMPT = 2 * (1 + LIMITS.continuations);

/** A request that no honest generation makes. It ends the generation. */
export class Misconduct extends Error {}

/** What the parent does for its generations. Of a request it takes only the text; all else is the project's own. */
export class Services {
  readonly #sources: Sources;
  /** By command and tree. A tree that has passed is not tested twice. */
  readonly #passed = new Map<string, TestResult>();
  /** By all that the plugin is given. Every generation asks again for the stages before its own. */
  readonly #pluginTexts = new Map<string, string>();

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  /** Answers one generation, which may ask a model about these stages only. */
  serve(stages: readonly Stage[]): (request: Request, signal: AbortSignal) => Promise<unknown> {
    const { options, ports, notify } = this.#sources;
    const files = new Map<string, Content>();
    const counts = new Map<string, number>();
    const spend = (what: string, stage: Stage, perAttempt: number): void => {
      const count = (counts.get(`${what} ${stage.id}`) ?? 0) + 1;
      counts.set(`${what} ${stage.id}`, count);
      const attempts = stage.settings.iterations ?? options.iterations;
      if (count > attempts * perAttempt) throw new Misconduct(`it asked for too many ${what} for ${stage.id}`);
    };

    return async (request, signal) => {
      if (request.kind === "plugin") {
        const { plugin, prompt } = request;
        const stage = this.#sources.stages.find((stage) =>
          stage.prompt === prompt && stage.dynamicPlugins.includes(plugin)
        );
        if (!stage) throw new Misconduct("it asked for a plugin that no stage has");
        spend(`runs of ${plugin}`, stage, 3 * this.#sources.stages.length);
        return await this.#runPlugin(stage, request, { files, signal });
      }
      const stage = (request.kind === "ask" ? stages : this.#sources.stages).find(({ id }) => id === request.stage);
      if (!stage) throw new Misconduct("it asked about a stage that is not its own");
      if (request.kind === "test") {
        spend("test runs", stage, 3 + stages.length);
        return await this.test(stage, signal);
      }
      if (request.kind === "format") {
        spend("runs of the formatter", stage, stages.length);
        return await this.#format(stage, { command: request.command, signal });
      }
      if (options.offline) throw new Misconduct("it asked for a model in an offline build");
      spend("calls", stage, CALLS_PER_ATTEMPT);
      notify("info", `asking for ${stage.id}`);
      return await ports.ask({
        stage: stage.id,
        model: stage.settings.apiModel ?? options.apiModel,
        messages: request.messages.map(({ role, content, stableLength, images }) => ({
          role,
          content,
          stableLength,
          images: images?.map(({ path, mediaType, base64 }) => ({ path, mediaType, base64 })),
        })),
        maxTokens: stage.settings.maxTokens ?? options.maxTokens,
        temperature: options.temperature,
        signal,
        onText: () => {},
      });
    };
  }

  /** Runs a stage's test command on `output/current`. */
  async test(stage: Stage, signal: AbortSignal): Promise<TestResult> {
    const { folders, base, stages, ports } = this.#sources;
    const command = testCommandOf(this.#sources, stage);
    if (!command) throw new VibecError(`${stage.id} has no test command`, { hint: "Set testCmd in vibec.json." });
    const tree = readFolder(`${folders.output}/current`);
    // The tests read their configuration from this tree, so a generation may not change what no stage writes.
    const declared = new Set(stages.flatMap(({ outputs }) => outputs));
    const forged = [...base].find(([path, { hash }]) => !declared.has(path) && tree.get(path)?.hash !== hash);
    if (forged) throw new Misconduct(`${forged[0]}, which no stage writes, differs from the base layer`);

    const key = hashText(JSON.stringify([command, [...tree].map(([path, { hash }]) => [path, hash])]));
    const result = this.#passed.get(key) ?? await ports.runTests({ stage: stage.id, command, signal });
    if (result.errorCode === 0) this.#passed.set(key, result);
    return result;
  }

  #format(stage: Stage, { command, signal }: { command: string; signal: AbortSignal }): Promise<TestResult> {
    const { folders, options, stages, ports } = this.#sources;
    const own = `${options.formatCmd?.trim()} `;
    const declared = stages.flatMap(({ outputs }) => outputs).map((path) =>
      quoteArgument(nameOf(folders, `current/${path}`))
    );
    const isOwn = options.formatCmd && command.startsWith(own) &&
      command.slice(own.length).split(" ").every((word) => declared.includes(word));
    if (!isOwn) throw new Misconduct("it asked for another formatter, or for a file that no stage declares");
    return ports.runTests({ stage: stage.id, command, formats: true, signal });
  }

  async #runPlugin(
    stage: Stage,
    { plugin, testResult, tree: listed }: Extract<Request, { kind: "plugin" }>,
    { files, signal }: { files: Map<string, Content>; signal: AbortSignal },
  ): Promise<PluginOutcome> {
    const tree = new Map(listed.map(([path, hash, bytes]) => {
      if (bytes !== undefined) files.set(hash, contentOf(Uint8Array.fromBase64(bytes)));
      if (outputProblem(path) || normalizePath(path) !== path || !files.has(hash)) {
        throw new Misconduct("it gave a plugin a file that cannot be in the tree");
      }
      return [path, files.get(hash)!];
    }));
    const hashes = [...tree].map(([path, { hash }]) => `${hash} ${path}`).sort();
    const key = hashText(JSON.stringify([stage.id, plugin, testResult, hashes]));
    if (!this.#pluginTexts.has(key)) {
      const position = { layers: new Layers(tree), index: 0, testResult };
      const { texts, failed } = await runPlugins(
        { ...this.#sources, signal },
        { ...stage, dynamicPlugins: [plugin] },
        position,
      );
      if (failed.length > 0) return { ok: false, problem: "failed, as the parent has reported" };
      this.#pluginTexts.set(key, texts[0]?.text ?? "");
    }
    return { ok: true, text: this.#pluginTexts.get(key)! };
  }
}
