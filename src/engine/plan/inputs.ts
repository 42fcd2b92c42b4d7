import { isPrivate } from "../../base/paths.ts";
import type { TestResult } from "../../contracts/ports.ts";
import type { PluginText } from "../../stack/plugin_text.ts";
import type { Stage } from "../../stack/stage.ts";
import { type Content, fingerprintOf, hashText } from "../../store/content.ts";
import { recordedHashes } from "../../store/ledger.ts";
import { type Inputs, sortedJson, type StageRecord } from "../../store/record.ts";
import { type Position, readContext } from "./context.ts";
import { runDynamicPlugins } from "./dynamic_plugins.ts";
import type { Job } from "./job.ts";
import type { Project, Sources } from "./project.ts";

/** A stage's inputs as they stand, with the contents behind their hashes. */
export interface LoadedInputs {
  hashes: Inputs;
  context: ReadonlyMap<string, Content | null>;
  /** Whether a file is kept from the context. A record that lists it is none the worse for that. */
  isLeftOut?: (path: string) => boolean;
  dynamicTexts: readonly PluginText[];
  /** The dynamic plugins that failed or were not run, by name. Their text counts as unchanged. */
  unknown: readonly string[];
}

/** What a stage's dynamic plugins returned, and the names of those that failed. */
export interface PluginTexts {
  texts: PluginText[];
  failed: string[];
}

/** One input that differs from what was built. */
export interface Difference {
  kind: "prompt" | "model" | "plugin" | "context";
  name: string;
  how: "changed" | "added" | "removed";
}

const COMMAND_MODEL = "api-command";

/** In place of a model in a cache key: the last result for these inputs that a build replaced, whoever wrote it. */
export const REPLACED = "";

export function testCommandOf({ options }: Job, stage: Stage): string | undefined {
  return (stage.settings.testCmd ?? options.testCmd)?.trim() || undefined;
}

/** The model's name in the cache and the ledger. What a command asks is not known unless the user says. */
export function modelOf({ options, modelChosen }: Job, pinned: string | undefined): string {
  return pinned ?? (options.apiCommand && !modelChosen ? COMMAND_MODEL : options.apiModel);
}

/** The models whose cached answers count. Offline, with no model named, a command's are as good as the default's. */
export function cachedModelsOf(job: Job, pinned: string | undefined): string[] {
  const either = job.options.offline && !job.modelChosen && pinned === undefined;
  return [...new Set([modelOf(job, pinned), ...either ? [COMMAND_MODEL] : []])];
}

export async function runPlugins(
  job: Job & Partial<Project>,
  stage: Stage,
  { layers, index, testResult = null }: Position & { testResult?: TestResult | null },
): Promise<PluginTexts> {
  if (stage.dynamicPlugins.length === 0) return { texts: [], failed: [] };
  const context = {
    config: job.pluginConfig,
    stack: stage.stack,
    promptNumber: stage.number,
    promptContent: stage.prompt,
    testCmd: testCommandOf(job, stage) ?? null,
    testResult: testResult && { errorCode: testResult.errorCode, stdout: testResult.stdout, stderr: testResult.stderr },
  };
  const tree = new Map(layers.tree(index).entries().filter(([path]) => !isPrivate(path)));
  const call = { context, tree, taken: takenPaths(job), signal: job.signal };
  return await runDynamicPlugins(stage.dynamicPlugins, { call, runPlugin: job.ports.runPlugin, notify: job.notify });
}

function takenPaths({ originals, ledger, journal, stages = [] }: Partial<Project>): string[] | undefined {
  if (!originals || !ledger || !journal) return undefined;
  // With --jobs, another stage may write its files while the plugin runs.
  const declared = stages.flatMap(({ outputs }) => outputs).filter((path) => !path.endsWith("/"));
  return [...originals.base.keys(), ...recordedHashes(ledger).keys(), ...journal.under("current/"), ...declared];
}

async function runPluginsOnce(sources: Sources, stage: Stage, position: Position): Promise<PluginTexts> {
  if (stage.dynamicPlugins.length === 0) return { texts: [], failed: [] };
  const key = `${stage.id} ${fingerprintOf(position.layers.tree(position.index))}`;
  const texts = sources.read.plugins.get(key) ?? await runPlugins(sources, stage, position);
  sources.read.plugins.set(key, texts);
  return texts;
}

const pluginHashes = new WeakMap<PluginText, string>();

/** Reads a stage's inputs. A caller that wants only some of them passes a stage that names only those. */
export async function loadInputs(sources: Sources, stage: Stage, position: Position): Promise<LoadedInputs> {
  const { files: context, isLeftOut } = await readContext(sources, stage.context, position);
  const { texts, failed } = await runPluginsOnce(sources, stage, position);
  const hashes: Inputs = {
    prompt: stage.prompt,
    pinnedModel: stage.settings.apiModel,
    plugins: Object.fromEntries([...stage.staticPlugins, ...texts].map((plugin) => {
      if (!pluginHashes.has(plugin)) pluginHashes.set(plugin, hashText(plugin.text));
      return [plugin.name, pluginHashes.get(plugin)!];
    })),
    context: Object.fromEntries([...context].map(([path, content]) => [path, content?.hash ?? null])),
  };
  return { hashes, context, isLeftOut, dynamicTexts: texts, unknown: failed };
}

/** How the inputs differ from those that were built. None means that the stage is fresh. */
export function differences(built: Inputs, { hashes: inputs, unknown, isLeftOut }: LoadedInputs): Difference[] {
  const found: Difference[] = [];
  if (built.prompt !== inputs.prompt) found.push({ kind: "prompt", name: "prompt", how: "changed" });
  if (built.pinnedModel !== inputs.pinnedModel) found.push({ kind: "model", name: "apiModel", how: "changed" });
  const plugins = compare("plugin", built.plugins, inputs.plugins).filter(({ name }) => !unknown.includes(name));
  if (plugins.length > 0 && String(pluginTexts(built)) !== String(pluginTexts(inputs))) found.push(...plugins);
  const context = compare("context", built.context, inputs.context);
  return [...found, ...context.filter(({ name, how }) => how !== "removed" || !isLeftOut?.(name))];
}

/** The cache's key for these inputs and this model. */
export function cacheKey(inputs: Inputs, model: string): string {
  return hashText(sortedJson([inputs.prompt, pluginTexts(inputs), inputs.context, model]));
}

/** The cache's key for exactly this result. */
export function resultKey({ inputs, outputs, lacks }: StageRecord): string {
  return hashText(sortedJson([cacheKey(inputs, inputs.pinnedModel ?? ""), outputs, lacks]));
}

/** The cache's key for the states that a project with these prompts has had. */
export function statesKey(prompts: readonly string[]): string {
  return hashText(JSON.stringify(prompts));
}

/** A plugin's name never reaches the model, so renaming one changes nothing. */
function pluginTexts({ plugins }: Inputs): string[] {
  return Object.values(plugins).sort();
}

function compare(kind: Difference["kind"], before: Inputs["context"], after: Inputs["context"]): Difference[] {
  const found: Difference[] = [];
  for (const name of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const [old, now] = [hashIn(before, name), hashIn(after, name)];
    if (old !== now) found.push({ kind, name, how: !old ? "added" : !now ? "removed" : "changed" });
  }
  return found;
}

/** A file may be named `constructor`. */
export function hashIn(hashes: Readonly<Record<string, string | null>>, name: string): string | undefined {
  return (Object.hasOwn(hashes, name) && hashes[name]) || undefined;
}
