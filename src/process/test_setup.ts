import type { TestResult } from "../contracts/ports.ts";
import { changesFolder, NOT_EXECUTABLE, unstartedProgram, words } from "./missing_program.ts";

/** Why the tests could not start. No change to the generated files would help. */
export interface SetupFault {
  problem: string;
  /** A sentence without its full stop. */
  remedy: string;
}

type Folders = { root: string; output: string };

const PACKAGE_MANAGER = /(^|[\\/])(npm|pnpm|yarn|bun)(\.cmd)?$/;

/** The shell in which a package manager runs a script. A script file's complaints start with that file's name. */
const SCRIPT_SHELL = String.raw`(?:/\S*/)?(?:ba|da|z)?sh`;

/** Python says this of the module after `-m`. A failed import in a program ends in a traceback instead. */
const NO_MODULE =
  /^.*(?:python|pypy)[\w.]*: (?:No module named ([\w.]+)|Error while finding module specification for '([\w.]+)' \(ModuleNotFoundError: No module named '([\w.]+)'\))\r?$/im;

/** Where Python can import generated files, only a name such as these shows that a module is not one of them. */
const PYTHON_TOOL = /^(pytest|nose|tox|nox|coverage|behave|mypy|pyright|ruff|flake8|pyflakes|pylint)/;

/** What is wrong with the project's own test setup, if that is why the command failed. */
export function setupFault(command: string, result: TestResult, folders: Folders): SetupFault | undefined {
  if (result.errorCode === 0) return undefined;
  const scripts = scriptsRunBy(command, folders).join("\n");
  const direct = unstartedProgram(command, result);
  const program = direct ?? (scripts ? unstartedProgram(`${command}\n${scripts}`, result, SCRIPT_SHELL) : undefined);
  if (program !== undefined) {
    const name = direct ? `"${program}"` : `"${program}", which a script in package.json runs,`;
    return result.errorCode === NOT_EXECUTABLE
      ? { problem: `${name} is not executable`, remedy: `Run chmod +x ${program}` }
      : { problem: `${name} was not found`, remedy: "Install it" };
  }
  const module = missingModule(`${command}\n${scripts}`, result);
  return module ? { problem: `the Python module "${module}" was not found`, remedy: "Install it" } : undefined;
}

function missingModule(command: string, { stdout, stderr }: TestResult): string | undefined {
  const [, whole, dotted, parent] = NO_MODULE.exec(`${stdout}\n${stderr}`) ?? [];
  const module = whole ?? dotted;
  if (module === undefined || (dotted && !dotted.startsWith(`${parent}.`))) return undefined;
  const all = words(command);
  if (!all.some((word, at) => word === `-m${module}` || (word === module && all[at - 1] === "-m"))) return undefined;
  const mayBeGenerated = changesFolder(command) || command.includes("PYTHONPATH") || /(^|\.)current(\.|$)/.test(module);
  return mayBeGenerated && !PYTHON_TOOL.test(module) ? undefined : module;
}

/** The scripts of the project's own package.json that the command runs, directly or through one another. */
function scriptsRunBy(command: string, { root, output }: Folders): string[] {
  if (!words(command).some((word) => PACKAGE_MANAGER.test(word))) return [];
  const own = scriptsIn(root) ?? {};
  // The merged tree may hold a copy of the project's package.json, or one that the model wrote.
  const merged = scriptsIn(`${output}/current`) ?? own;
  const found = new Set([command]);
  let moved = false;
  for (const text of found) {
    moved ||= changesFolder(text);
    for (const name of words(text).flatMap((word) => word === "t" ? "test" : word)) {
      for (const script of [`pre${name}`, name, `post${name}`]) {
        if (typeof own[script] === "string" && (!moved || merged[script] === own[script])) found.add(own[script]);
      }
    }
  }
  return [...found].slice(1);
}

function scriptsIn(folder: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(Deno.readTextFileSync(`${folder}/package.json`).trim()).scripts);
  } catch {
    // The package manager reports a package.json that it cannot read.
    return undefined;
  }
}
