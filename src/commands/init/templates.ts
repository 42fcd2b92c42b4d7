import { listFolder } from "../../base/disk.ts";
import { usageError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import { listStacks } from "../../stack/stacks.ts";

/** What a new project holds, and the commands to try first, each with what it does. */
export interface Template {
  files: Record<string, string>;
  next: [command: string, what: string][];
}

const FIRST_PROMPT = `# Hello

Write a JavaScript program that prints "Hello, NAME!", where NAME is its first
argument, or "world" if it has none. It runs on Node and on Deno, and has no
dependencies.

## Output: hello.js
`;

/** A project that has prompts gets no further one, which its next build would pay for. */
export function firstProject(settings: Settings): Template {
  const { root, options: { stacks } } = settings;
  const odd = stacks.find((stack) => /^\.|[\\/]/.test(stack));
  if (odd) throw usageError(`cannot name a stack "${odd}"`, "Use a plain folder name, such as core.");
  const files = { "vibec.json": `{\n  "stacks": ${JSON.stringify(stacks)}\n}\n` };
  const existing = promptsIn(root);
  if (existing.length > 0) {
    const used = [...new Set(existing.map((path) => path.split("/")[1]))];
    if (!settings.origins.stacks && !used.includes(stacks[0])) {
      files["vibec.json"] = `{\n  "stacks": ${JSON.stringify(used)}\n}\n`;
    }
    return { files, next: [["vibec status", "see what the prompts that are here need"]] };
  }
  const prompt = `stacks/${stacks[0]}/001_hello.md`;
  // A build refuses a listed stack that has no folder, and git keeps no empty one.
  const others = Object.fromEntries(stacks.slice(1).map((stack) => [`stacks/${stack}/.gitkeep`, ""]));
  return {
    files: { ...files, [prompt]: FIRST_PROMPT, ...others },
    next: [
      ...keyStep(settings),
      ["vibec --dry-run", "see what would be asked"],
      ["vibec", "build the prompt into output/current"],
    ],
  };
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
