import { readUtf8, removeFile, writeAtomically } from "../base/disk.ts";
import { VibecError } from "../base/errors.ts";
import { plainText } from "../base/terminal_text.ts";
import { runBuild } from "../engine/build.ts";
import { lastLines } from "../engine/output/finished_tree.ts";
import type { Job } from "../engine/plan/job.ts";
import { readSources, type Sources } from "../engine/plan/project.ts";
import { inspect } from "../engine/status.ts";
import type { Stage } from "../stack/stage.ts";
import { Cache } from "../store/cache.ts";
import { type Content, textOf } from "../store/content.ts";
import { lockOutput, shown } from "../store/folders.ts";
import { Journal } from "../store/journal.ts";
import { LEDGER_FILE } from "../store/ledger.ts";
import { OutputWriter } from "../store/output.ts";
import { startCompiler } from "./compiler.ts";
import { grantsOf } from "./grants.ts";
import { Misconduct, Services } from "./services.ts";
import { readFolder, writeFolder } from "./snapshot.ts";
import { supervise } from "./supervise.ts";

// A generation cannot download, so the packages that it loads on first use are fetched with the parent.
import "../diff/diffs.ts";
import "../stack/front_matter.ts";

export interface BootstrapOptions {
  /** Copy the result into `src/`. */
  install: boolean;
  timeLimitMs: number;
  /** Takes each line of the results. */
  print: (line: string) => void;
}

/** One run: what every generation shares. */
interface Run extends BootstrapOptions {
  sources: Sources;
  services: Services;
}

/** Rebuilds the compiler number by number, each with the compiler that the number before produced. */
export async function bootstrap(job: Job, options: BootstrapOptions): Promise<void> {
  const sources = await readSources(job);
  const { root, folders, stages } = sources;
  using _lock = lockOutput({ ...folders, state: `${root}/.vibec/bootstrap` });
  const run: Run = { ...options, sources, services: new Services(sources) };
  const ledger = (): string | undefined => readUtf8(`${folders.output}/${LEDGER_FILE}`);
  const before = ledger();

  const rounds = [...Map.groupBy(stages, ({ number }) => number)];
  if (rounds.length === 0) throw new VibecError("there is no stage to bootstrap", { hint: "Check --stacks." });
  for (const [generation, [number, own]] of rounds.entries()) {
    await keepingLastGood(run, `generation ${generation} failed at ${own.map(({ id }) => id).join(", ")}`, async () => {
      const args = ["--start", `${number}`, "--end", `${number}`];
      if (generation === 0) options.print(`generation 0, the shipped compiler, builds number ${number}`);
      const problem = generation === 0
        ? void await runBuild({ ...job, options: { ...job.options, start: number, end: number } }, { advise: false })
        : await runGeneration(run, { title: `generation ${generation} builds number ${number}`, args, own });
      return problem ?? await test(run, own.at(-1)!);
    });
  }

  await keepingLastGood(run, `generation ${rounds.length} failed to check the whole`, async () => {
    const settled = ledger();
    const title = `generation ${rounds.length} looks for anything left to build`;
    const problem = await runGeneration(run, { title, args: ["--force=false", "--offline"], own: [] });
    if (problem ?? ledger() !== settled) return problem ?? "it found something left to build";
    const { status } = await inspect({ ...job, options: { ...job.options, force: false } });
    if (status.edited.length > 0) return `${status.edited[0]} was edited; record that with vibec adopt`;
    return status.upToDate ? await test(run, stages.at(-1)!) : "the shipped compiler finds its output out of date";
  });
  compareWithSource(run, { rebuilt: ledger() !== before });
}

/** Starts what is in `output/current` from a copy, since it is about to rewrite that folder. */
async function runGeneration(
  { sources, services, print, timeLimitMs }: Run,
  { title, args, own }: { title: string; args: string[]; own: Stage[] },
): Promise<string | undefined> {
  const { root, folders, stages, modelChosen, pluginConfig, signal } = sources;
  const compiler = `${root}/.vibec/bootstrap/compiler`;
  writeFolder(compiler, readFolder(`${folders.output}/current`));
  const grants = grantsOf(sources, compiler);
  const names = (paths: string[]): string => paths.map((path) => shown(folders, path) || ".").join(" ");
  print(title);
  print(`  may read   ${names(grants.read.filter((path) => !grants.write.includes(path)))}`);
  print(`  may write  ${names(grants.write)}; no network, environment, subprocess or FFI`);

  // An endpoint or a command line may hold a credential. A generation needs only to know whether there is a command.
  const secrets = { apiUrl: undefined, apiCommand: sources.options.apiCommand && "parent" };
  const options = { ...sources.options, ...secrets, start: undefined, end: undefined } as unknown as Job["options"];
  const width = Math.max(...stages.map(({ id }) => id.length));
  const briefing = {
    root,
    options,
    modelChosen,
    pluginConfig: { pluginParams: pluginConfig.pluginParams },
    args,
    width,
  };
  const child = startCompiler(`${compiler}/src/bootstrap/generation.ts`, { grants, cwd: compiler });
  const relay = (line: string): void => print(`  | ${plainText(line)}`);
  return await supervise(child, { briefing, serve: services.serve(own), relay, timeLimitMs, signal });
}

/** The parent tests each generation itself, whatever the generation says. */
async function test({ sources, services, print }: Run, stage: Stage): Promise<string | undefined> {
  try {
    const result = await services.test(stage, sources.signal);
    if (result.errorCode !== 0) return `its tests failed:\n${lastLines(result)}`;
  } catch (error) {
    if (error instanceof Misconduct) return error.message;
    throw error;
  }
  print(`  ${sources.outputName}/current passes its tests`);
}

/** Runs a step that returns what went wrong, if anything. If so, the output folder is put back as it was. */
async function keepingLastGood(
  { sources }: Run,
  title: string,
  step: () => Promise<string | undefined>,
): Promise<void> {
  const { folders, outputName } = sources;
  const output = readFolder(folders.output);
  const state = ["journal", "tested"].map((name) => `${folders.state}/${name}`).map((path) => [path, readUtf8(path)]);
  const putBack = (): void => {
    using _lock = lockOutput(folders);
    // What neither the journal nor the cache knows may be a hand edit that was made meanwhile.
    const [journal, cache] = [new Journal(`${folders.state}/journal`), new Cache(folders.cache)];
    const writer = new OutputWriter(folders, journal);
    for (const [place, content] of readFolder(folders.output)) {
      const known = [output.get(place)?.hash, ...journal.hashes(place)].includes(content.hash);
      if (known || place === LEDGER_FILE || cache.object(content.hash)) continue;
      const copy = writer.backUp(place, content);
      sources.notify("warning", `${outputName}/${place} was changed meanwhile; that version is kept as ${copy}`);
    }
    writeFolder(folders.output, output);
    for (const [path, text] of state) text === undefined ? removeFile(path!) : writeAtomically(path!, text);
  };
  const problem = await step().catch((error) => {
    if (!(error instanceof VibecError)) throw error;
    // A build that stopped at a hand edit has left it in place.
    if (!("places" in error)) putBack();
    error.message = `${title}: ${error.message}`;
    throw error;
  });
  if (problem === undefined) return;
  putBack();
  throw new VibecError(`${title}: ${problem}`, {
    hint: `src/ is unchanged, and ${outputName}/current holds the last good compiler. The lines above say more.`,
  });
}

/** Only what a stage declares is ever installed. The tests have made sure that all else equals the base layer. */
function compareWithSource({ sources, install, print }: Run, { rebuilt }: { rebuilt: boolean }): void {
  const { root, folders, outputName, stages } = sources;
  const [built, source] = [readFolder(`${folders.output}/current/src`), readFolder(`${root}/src`)];
  const differing = [...new Set([...built.keys(), ...source.keys()])]
    .filter((path) => built.get(path)?.hash !== source.get(path)?.hash);
  const list = differing.map((path) => `src/${path}`).join(", ");
  if (differing.length === 0) {
    return print(`fixed point: nothing is left to build, and ${outputName}/current/src equals src`);
  }

  const declared = new Set(stages.flatMap(({ outputs }) => outputs));
  const stray = differing.find((path) => !declared.has(`src/${path}`) || !built.has(path));
  if (stray) {
    throw new VibecError(`${outputName}/current/src/${stray} differs from src/, and no stage declares it`, {
      hint: `Remove ${outputName}/current and run the bootstrap again.`,
    });
  }
  // Every version that a stage has had is in the cache.
  const edited = (file?: Content): boolean =>
    textOf(file).startsWith("// Model-written") && !new Cache(folders.cache).object(file!.hash);
  if (install) {
    const backups = `${root}/.vibec/backups/install-${Date.now()}/src`;
    for (const path of differing) {
      if (source.has(path)) writeAtomically(`${backups}/${path}`, source.get(path)!.bytes);
      writeAtomically(`${root}/src/${path}`, built.get(path)!.bytes);
    }
    for (const path of differing.filter((path) => edited(source.get(path)))) {
      sources.notify(
        "warning",
        `src/${path} had a hand edit, which is replaced; docs/bootstrap.md says how to keep one`,
      );
    }
    print(`installed ${list}; what was there is kept in ${shown(folders, backups)}`);
  } else if (rebuilt) print(`the new compiler passes. Run deno task bootstrap --install to copy ${list}`);
  else {
    throw new VibecError(`no fixed point: ${list} in the project is not what its prompt made`, {
      hint: "Run deno task bootstrap --install to take the generated file. To keep an edit, see docs/bootstrap.md.",
    });
  }
}
