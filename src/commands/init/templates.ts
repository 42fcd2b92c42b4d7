import { kindOf, listFolder } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import { loadIgnore } from "../../base/ignore.ts";
import type { Options } from "../../config/options.ts";
import type { Settings } from "../../config/settings.ts";
import { sandboxProblem } from "../../process/sandbox/sandbox.ts";
import { SHELL } from "../../process/system.ts";
import { listStacks } from "../../stack/stacks.ts";
import { Gitignore } from "../../store/project/gitignore.ts";
import { findTools, hasCode } from "./repository.ts";

export type Chosen = { [Key in keyof Options]?: [value: Options[Key], why: string] };

/** What a new project holds, and the commands to try first, each with what it does. */
export interface Template {
  files: Record<string, string>;
  /** The settings that were chosen for the user, each with the reason. */
  chosen: Chosen;
  next: [command: string, what: string][];
}

const FIRST_PROMPT = `# Hello

Write a JavaScript program that prints "Hello, NAME!", where NAME is its first
argument, or "world" if it has none. It runs on Node and on Deno, and has no
dependencies.

## Output: hello.js
`;

/** A project that has prompts gets no further one, which its next build would pay for. */
export async function firstProject(settings: Settings): Promise<Template> {
  const { root, origins, file, options: { stacks } } = settings;
  const odd = stacks.find((stack) => /^\.|[\\/]/.test(stack));
  if (odd) throw usageError(`cannot name a stack "${odd}"`, "Use a plain folder name, such as core.");
  const existing = promptsIn(root);
  const used = [...new Set(existing.map((path) => path.split("/")[1]))];
  const listed = used.length > 0 && !origins.stacks && !used.includes(stacks[0]) ? used : stacks;
  const chosen: Chosen = file || kindOf(`${root}/vibec.json`) || existing.length > 0
    ? {}
    : { ...await choose(settings), testSandbox: await chooseSandbox(settings) };
  const entries = [
    ["stacks", listed],
    ...Object.entries(chosen).filter(([, [value]]) => value).map(([key, [value]]) => [key, value]),
  ];
  const files = {
    "vibec.json": `{\n${entries.map(([key, value]) => `  "${key}": ${JSON.stringify(value)}`).join(",\n")}\n}\n`,
  };
  if (existing.length > 0) {
    return { files, chosen, next: [["vibec status", "see what the prompts that are here need"]] };
  }

  const inPlace = chosen.inPlace?.[0] ?? settings.options.inPlace;
  // A build refuses a listed stack that has no folder, and git keeps no empty one.
  const others = Object.fromEntries(stacks.slice(inPlace ? 0 : 1).map((stack) => [`stacks/${stack}/.gitkeep`, ""]));
  const write: Template["next"] = [[
    `stacks/${stacks[0]}/001_name.md`,
    "describe a change; name its files under ## Output:",
  ]];
  return {
    files: { ...files, ...inPlace ? {} : { [`stacks/${stacks[0]}/001_hello.md`]: FIRST_PROMPT }, ...others },
    chosen,
    next: [
      ...keyStep(settings),
      ...inPlace ? write : [],
      ["vibec --dry-run", "see what would be asked"],
      ["vibec", `build the prompt into ${inPlace ? "this folder" : "output/current"}`],
    ],
  };
}

/** A folder that has code is built in place, with its own tools. */
async function choose({ root, origins, options }: Settings): Promise<Chosen> {
  if (!(origins.inPlace ? options.inPlace : options.base.length === 0 && hasCode(root))) return {};
  const chosen: Chosen = { inPlace: [true, origins.inPlace ?? "this folder has code"] };
  const tools = findTools(root);
  for (const key of ["testCmd", "formatCmd"] as const) {
    const command = options[key] ?? tools[key];
    if (command) chosen[key] = [command, `from ${origins[key] ?? tools.manifest}`];
  }
  await loadIgnore();
  const isIgnored = new Gitignore(root).ignores(options.output, { isFolder: true });
  if (origins.output) chosen.output = [options.output, `from ${origins.output}`];
  else if (isIgnored || kindOf(`${root}/${options.output}`)) {
    chosen.output = ["vibec-output", `${options.output} is ${isIgnored ? "ignored by git" : "taken"}`];
  }
  return chosen;
}

async function chooseSandbox({ origins, options }: Settings): Promise<Chosen["testSandbox"]> {
  if (origins.testSandbox) return [options.testSandbox, `from ${origins.testSandbox}`];
  const grants: Deno.PermissionDescriptor[] = [{ name: "run", command: SHELL }, { name: "env", variable: "PATH" }];
  const problem = grants.every((grant) => Deno.permissions.querySync(grant).state === "granted")
    ? await sandboxProblem({ env: { PATH: Deno.env.get("PATH") ?? "" }, signal: new AbortController().signal })
    : "Deno does not let vibec try it";
  return problem
    ? [false, `${problem}; tests will have all your rights`]
    : [true, "tests get no network and no secrets"];
}

/** The tutorial. Its files are in a module so that they come along wherever vibec is installed. */
export async function exampleProject(settings: Settings): Promise<Template> {
  const files: Record<string, string> = (await import("./pong.json", { with: { type: "json" } })).default;
  const foreign = promptsIn(settings.root).find((path) => !Object.hasOwn(files, path));
  if (foreign) {
    throw usageError(
      `cannot add the example to a project that has prompts of its own, such as ${foreign}`,
      "Run this in an empty folder. Nothing was written.",
    );
  }
  return {
    files,
    chosen: {},
    next: [
      // The cache is keyed by model, and the replies were recorded through a command.
      ["vibec --offline --cache-dir replay", "build with no key"],
      ["output/current/index.html", "open it to play"],
    ],
  };
}

function keyStep({ options, endpoint }: Settings): Template["next"] {
  if (options.apiKey || options.apiCommand || !endpoint.needsKey) return [];
  const command = Deno.build.os === "windows" ? '$env:VIBEC_API_KEY="..."' : "export VIBEC_API_KEY=...";
  return [[command, `your key for ${endpoint.host}`]];
}

function promptsIn(root: string): string[] {
  return listStacks(root).flatMap((stack) =>
    listFolder(`${root}/stacks/${stack}`).filter(({ name }) => /^\d.*\.md$/i.test(name))
      .map(({ name }) => `stacks/${stack}/${name}`)
  );
}
