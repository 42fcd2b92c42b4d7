import { kindOf, resolveFrom, within, writeAtomically } from "../../base/disk.ts";
import type { Options } from "../../config/options.ts";
import type { Settings } from "../../config/settings.ts";
import { testCommandOf } from "../../engine/plan/inputs.ts";
import type { Job } from "../../engine/plan/job.ts";
import type { Project } from "../../engine/plan/project.ts";
import { type Hooks, withJob } from "../../session/session.ts";
import { foldersOf } from "../../store/folders.ts";
import { copyProject } from "./copy.ts";
import { relocator } from "./relocate.ts";

/** A project as it was before its first build, in a folder of its own. */
export interface ScratchCopy {
  settings: Settings;
  /** Like `withJob`, with commands and search paths that lead into the copy. */
  withJob<T>(hooks: Hooks, work: (job: Job) => Promise<T>): Promise<T>;
}

/** Copies the project to `folder`, which is relative to it and lies in `.vibec`. In place, hold the lock meanwhile. */
export function makeScratchCopy(
  settings: Settings,
  project: Project,
  { folder, overrides }: { folder: string; overrides?: Partial<Options> },
): ScratchCopy {
  const { folders, stages, holdsSecret } = project;
  const ignore = `${folders.root}/.vibec/.gitignore`;
  if (!kindOf(ignore)) writeAtomically(ignore, "*\n");
  const root = `${folders.root}/${folder}`;
  const own = {
    ...overrides,
    ...folders.inPlace && { inPlace: true },
    output: within(folders.root, folders.output) ?? "output",
    cacheDir: ".vibec/cache",
  };
  const to = foldersOf(root, own);
  const [testCmd, formatCmd] = [settings.options.testCmd, settings.options.formatCmd];
  const commands = new Set([...stages.flatMap((stage) => testCommandOf(project, stage) ?? []), formatCmd ?? ""]);
  const relocate = relocator(folders, to, { commands: [...commands], output: settings.options.output });
  const testSandbox = widened(settings, copyProject(project, to, relocate));

  const moved = {
    ...own,
    testSandbox,
    testCmd: testCmd && relocate(testCmd),
    formatCmd: formatCmd && relocate(formatCmd),
  };
  const { apiKey: _key, apiHeaders: _headers, workdir: _workdir, ...values } = settings.file?.values ?? {};
  const config = `${JSON.stringify({ ...values, ...moved }, null, 2)}\n`;
  if (!holdsSecret(config)) writeAtomically(`${root}/vibec.json`, config);

  const copy: ScratchCopy = {
    settings: { ...settings, root, options: { ...settings.options, ...moved, workdir: root }, notes: [] },
    withJob: (hooks, work) =>
      withJob(copy.settings, {
        ...hooks,
        relocate,
        onStages(stages): void {
          for (const { settings } of stages) settings.testCmd &&= relocate(settings.testCmd);
          hooks.onStages?.(stages);
        },
      }, work),
  };
  return copy;
}

/** The project's sandbox, for a copy that lies deeper and links to these folders. */
function widened({ root, options: { testSandbox } }: Settings, linked: string[]): Options["testSandbox"] {
  if (!testSandbox) return false;
  const { network, read = [], write = [] } = testSandbox === true ? {} : testSandbox;
  const moved = (path: string): string => path.startsWith("..") ? resolveFrom(root, path) : path;
  return { network, read: [...read.map(moved), ...linked], write: write.map(moved) };
}
