import { loadSettings } from "../../src/config/settings.ts";
import { runBuild } from "../../src/engine/build.ts";
import { runAdopt } from "../../src/engine/edits/adopt.ts";
import { inspect } from "../../src/engine/status.ts";
import { withJob } from "../../src/session/session.ts";
import { scribe } from "./model.ts";

const COMMANDS = { build: runBuild, adopt: runAdopt, status: async (job) => (await inspect(job)).status };

/**
 * Runs a command in this process, for the tests that need thousands of builds. `model` gets a request's text and its
 * stage, and `passes` stands for the test command. The project needs a vibec.json, or this repository's is read.
 */
export async function runInProcess(root, { command = "build", model = scribe, passes = () => true, ...flags } = {}) {
  const ports = {
    async ask({ stage, messages }) {
      // One reply arrives at a time, as over a network.
      await new Promise((resolve) => setTimeout(resolve));
      return { text: model({ stage, text: messages.map(({ content }) => content).join("\n") }) };
    },
    runTests: () => Promise.resolve({ errorCode: passes() ? 0 : 1, stdout: "", stderr: "" }),
  };
  const settings = await loadSettings({ workdir: root, ...flags });
  return await withJob(settings, {}, (job) => (COMMANDS[command] ?? command)({ ...job, ports }));
}

/** Every folder below one, by relative path, so that an empty one shows. */
export function foldersIn(folder, prefix = "") {
  return [...Deno.readDirSync(folder)].filter(({ isDirectory }) => isDirectory)
    .flatMap(({ name }) => [prefix + name, ...foldersIn(`${folder}/${name}`, `${prefix}${name}/`)]).sort();
}

/** All that two builds of the same prompts must agree on. */
export function outcomeOf(project) {
  const isOwn = (path) => /^(\.vibec(\/|$)|output\/\.vibec_hashes\.json$)/.test(path);
  const files = Object.fromEntries(Object.entries(project.files(".")).filter(([path]) => !isOwn(path)));
  const stages = Object.entries(project.ledger().stages).map(([id, { inputs, outputs }]) => ({ id, inputs, outputs }));
  return {
    files,
    stages,
    originals: project.ledger().originals,
    folders: foldersIn(project.root).filter((path) => !isOwn(path)),
  };
}
