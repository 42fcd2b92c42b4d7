import { within } from "../../base/disk.ts";
import { pathMatcher } from "../../base/glob.ts";
import { findSources } from "../../engine/plan/graph.ts";
import { hashText } from "../../store/content.ts";
import { shown } from "../../store/folders.ts";
import { sortedJson } from "../../store/record.ts";
import type { Snapshot } from "../../store/project/snapshot.ts";
import { readerOf } from "./plugin_reads.ts";
import { baseFiles, projectFiles, replacedPaths, type Scope, testScripts } from "./scope.ts";

/** Hashes of the user's files and settings that bear on one stage. They are known without building anything. */
export interface Signature {
  /** While this stays the same, a reply that is on its way is still of use. */
  question: string;
  /** While this stays the same, a stage that failed has no reason to pass. */
  verdict: string;
}

/** By stage id, the signatures of the stages up to `--end`. `readChanges` is `PluginReads.changes`. */
export function signaturesOf(
  scope: Scope,
  files: Snapshot,
  readChanges: ReadonlyMap<string, number>,
): Map<string, Signature> {
  const { settings: { options, file }, folders } = scope;
  const stages = scope.stages.filter(({ number }) => number <= (options.end ?? Infinity));
  const current = `${shown(folders, folders.output)}/current/`;
  const inTree = (pattern: string): string =>
    `${pattern}/`.startsWith(current) ? pattern.slice(current.length) : pattern;
  const sources = findSources(stages.map(({ context, outputs }) => ({
    reads: context.map(({ pattern }) => inTree(pattern)),
    writes: outputs.filter((path) => !path.endsWith("/")),
    mayWrite: outputs,
  })));
  const hashes = (paths: Iterable<string>): unknown[] => [...paths].map((path) => [path, files.get(path)]);
  const base = baseFiles(scope);
  // Many stages name the same folder.
  const known = new Map<string, string>();
  const byHand = (pattern: string): string => {
    if (!known.has(pattern)) {
      const matches = pathMatcher(pattern);
      const beneath = [...base].filter(([path]) => matches(path)).map(([, file]) => file);
      // In place, the folder also has generated files and lacks deleted originals. The snapshot has neither fault.
      const found = folders.inPlace
        ? [...beneath, ...files.keys().filter((file) => files.get(file) && matches(within(folders.root, file) ?? "/"))]
        : beneath.length > 0
        ? beneath
        : projectFiles(folders, [pattern]);
      known.set(pattern, hashText(sortedJson(hashes(found.sort()))));
    }
    return known.get(pattern)!;
  };

  let tree = hashText(sortedJson(hashes(base.values())));
  const rules = hashText(sortedJson([options, hashes(testScripts(scope))]));
  const signatures: Signature[] = [];
  stages.forEach((stage, index) => {
    const context = stage.context.map(({ pattern }) => inTree(pattern)).map((pattern) => {
      const writers = sources[index].get(pattern) ?? [];
      const generated = writers.map((writer) => signatures[writer].question);
      if (writers.some((writer) => stages[writer].outputs.includes(pattern))) return generated;
      return [generated, byHand(pattern)];
    });
    const read = stage.dynamicPlugins.map((plugin) => readChanges.get(readerOf(plugin, stage.number)) ?? 0);
    const plugins = stage.dynamicPlugins.length > 0 &&
      [
        hashes(stage.dynamicPlugins.map((plugin) => `${folders.root}/${plugin}`)),
        file?.values.pluginParams,
        tree,
        read,
      ];
    const texts = stage.staticPlugins.map(({ text }) => text);
    const model = stage.settings.apiModel ?? options.apiModel;
    const question = hashText(sortedJson([stage.prompt, texts, plugins, context, model]));
    const originals = replacedPaths({ ...scope, stages: [stage] }).map(byHand);
    // The tests see the whole tree, so every earlier stage bears on them.
    tree = hashText(tree + question + originals.join(""));
    signatures.push({ question, verdict: hashText(sortedJson([tree, rules, stage.settings])) });
  });
  return new Map(stages.map(({ id }, index) => [id, signatures[index]]));
}
