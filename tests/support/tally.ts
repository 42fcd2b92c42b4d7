import { join } from "node:path";
import { filesIn, makeProject, REPO } from "./project.ts";

// A model-written project of ten stages, stored in format 1, and a model's replies to some edits of its prompts.
const FOLDER = join(REPO, "tests/fixtures/tally");

export const EDITS = {
  "rounding": ["001_money", "go to the first people", "go to the last people"],
  "default-currency": ["001_money", '`DEFAULT_CURRENCY` is "USD"', '`DEFAULT_CURRENCY` is "EUR"'],
  "rename-group": [
    "002_store",
    "`getGroup(id)`.",
    "`getGroup(id)`.\n- `renameGroup(id, name)` changes the name and returns the group.",
  ],
  "typo": ["002_store", "atomicaly", "atomically"],
};

export function recorded(name: string) {
  return Deno.readTextFileSync(join(FOLDER, `replies/${name}.md`));
}

/** A fresh clone of tally. `edit` changes a prompt, and has the provider give the recorded reply. */
export async function makeTally() {
  const project = await makeProject(filesIn(join(FOLDER, "project")));
  return Object.assign(project, {
    edit(name: keyof typeof EDITS) {
      const [stage, from, to] = EDITS[name];
      const file = `stacks/core/${stage}.md`;
      project.write({ [file]: project.read(file).replace(from, to) });
      project.provider.script = [recorded(name)];
    },
  });
}
