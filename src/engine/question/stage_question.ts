import { isDeclared } from "../../base/paths.ts";
import type { TestResult } from "../../contracts/ports.ts";
import { composeRequest } from "../../reply/request.ts";
import { type Content, type Files, hashesOf, hashText } from "../../store/content.ts";
import { sortedJson } from "../../store/record.ts";
import { withText } from "../../store/text/rewrite.ts";
import { carriedBy, changesOf } from "../draft/changes.ts";
import type { Answer } from "../draft/distribute.ts";
import { type Draft, type Examined, nextRecord } from "../draft/draft.ts";
import { testOutputOf } from "../output/finished_tree.ts";
import { cacheKey, runPlugins } from "../plan/inputs.ts";
import { deletedSources, lacking } from "../plan/staleness.ts";
import { keyed, type Question, shownContext, type Tested, textsOf } from "./question.ts";

/** A repair that a cache of format 1 keeps in place of the first attempt. */
interface Resumed {
  problem: string;
  files?: Record<string, string>;
  testResult?: TestResult;
}

/** Asks for all the files of one stage, as it sees the tree. With `tested`, the draft's files for it have failed. */
export function stageQuestion(draft: Draft, stale: Examined, tested?: Tested): Question {
  const { project, layers } = draft;
  const { step, inputs } = stale;
  const { stage, stored, index } = step;
  const previous = new Map(
    step.forced ? [] : stored?.files.entries().filter(([path]) => isDeclared(path, stage.outputs)),
  );
  const revision = previous.size === 0 ? undefined : {
    files: textsOf(previous),
    changes: changesOf(draft, stale, { named: false }),
    carried: carriedBy(stale).filter((path) => previous.has(path)),
    handEdits: stored!.record.handEdits ?? {},
  };
  const marks = revision ? [...lacking(layers, step).flat(), ...deletedSources(draft, stored!.record)].join("") : "";
  const { key, model } = keyed(project, step, (model) => {
    const key = cacheKey(inputs.hashes, model);
    return revision ? hashText(key + sortedJson(hashesOf(previous)) + marks) : key;
  });
  const resumed = tested || step.forced ? undefined : project.cache.exchange<Resumed>(key)?.failure;
  const files = tested
    ? textsOf(draft.step(index).stored!.files)
    : resumed?.files && new Map(Object.entries(resumed.files));
  const testResult = tested?.result ?? resumed?.testResult;
  // A prompt may forget to name as context a file that it replaces. A placeholder there would delete that file's code.
  const unseen = textsOf(
    stage.outputs.map((path) => [path, !inputs.context.has(path) && layers.get(path, index) || null]),
  );
  const versionOf = (path: string): Content | undefined =>
    previous.get(path) ?? inputs.context.get(path) ?? layers.get(path, index);
  let isRepair = false;

  return {
    lead: step,
    members: [step],
    key,
    model,
    whole: true,
    versionOf,
    async compose(problem = resumed?.problem) {
      isRepair = problem !== undefined;
      const { messages, earlier } = composeRequest({
        prompt: stage.prompt,
        outputs: stage.outputs,
        ...shownContext(inputs.context),
        staticPlugins: stage.staticPlugins,
        dynamicPlugins: isRepair
          ? (await runPlugins(project, stage, { layers, index, testResult })).texts
          : inputs.dynamicTexts,
        editFormat: stage.settings.editFormat ?? project.options.editFormat,
        revision,
        protect: project.options.protect,
        repair: problem === undefined
          ? undefined
          : { problem, files, testOutput: testResult && testOutputOf(testResult), guards: tested?.guards },
      });
      return { messages, expected: { outputs: stage.outputs, earlier, unseen } };
    },
    accept(answer, answerer) {
      const omission = isRepair ? undefined : omissionOf(previous, answer);
      if (omission) return Promise.resolve(omission);
      const files = new Map([...answer.files].map(([path, text]) => [path, withText(versionOf(path), text)]));
      draft.put({
        ...stale,
        outcome: "built",
        files,
        record: nextRecord(draft, stale, { files, origin: "generated", ...answerer }),
      });
      return Promise.resolve(undefined);
    },
  };
}

/** A reply that only patches some of a folder's files more likely forgot the others than meant to delete them. */
function omissionOf(previous: Files, { reply, files }: Answer): string | undefined {
  const omitted = [...previous.keys()].filter((path) => !files.has(path));
  if (omitted.length === 0 || !/^\s*<{7} SEARCH/m.test(reply) || /\(unchanged\)/i.test(reply)) return undefined;
  return `the reply leaves out ${omitted.join(", ")}. Write "File: path (unchanged)" for each file that is to stay.`;
}
