/** A reply that holds these files. */
export function reply(files: Record<string, string>) {
  return Object.entries(files).map(([path, text]) => `File: ${path}\n\`\`\`\`\n${text}\`\`\`\``).join("\n\n");
}

/** A prompt for `scribe`. */
export function prompt({ say = [], output, context }: { say?: string | string[]; output: string; context?: string }) {
  const lines = [say].flat().map((text) => `say: ${text}`);
  return [...lines, ...context ? [`## Context: ${context}`] : [], `## Output: ${output}`, ""].join("\n");
}

/** The parts of a request's text that `scribe` reads. */
export function readRequest(text: string) {
  const [, context = "", specification] =
    /^(?:# Context\n([^]*?))?^# Specification\n([^]*?)^# (Revision|Repair|Files to)/m
      .exec(text)!;
  return {
    context: Object.fromEntries([...context.matchAll(/^File: (.*)\n```\n([^]*?)^```$/gm)].map((m) => [m[1], m[2]])),
    says: [...specification.matchAll(/^say: (.*)$/gm)].map((match) => match[1]),
    outputs: [...text.split("# Files to send\n").at(-1)!.matchAll(/^- (\S+)$/gm)].map((match) => match[1]),
  };
}

/**
 * A model whose answer depends on a stage's inputs alone. Each output holds the context files, one after another, and
 * then every line of the prompt and the plugins that starts with "say: ". Asked about the finished tree, it makes each
 * change that it is shown in every file.
 */
export function scribe({ text }: { text: string }) {
  const tree = readTreeRequest(text);
  if (tree) return reviseTree(tree);
  const { context, says, outputs } = readRequest(text);
  const content = [...Object.values(context), ...says.map((line) => `${line}\n`)].join("");
  return reply(Object.fromEntries(outputs.map((path) => [path, content])));
}

/** The parts of a request about the finished tree; undefined for any other request. */
export function readTreeRequest(text: string) {
  const [, steps, files, changes] =
    /^# Steps\n([^]*?)^# Files\n([^]*?)^# Revision\n([^]*?)^Make the least/m.exec(text) ?? [];
  if (steps === undefined) return undefined;
  const blocks = (part: string, label: string) =>
    Object.fromEntries(
      [...part.matchAll(RegExp(`^${label}\\n(\`{3,})\\n([^]*?)^\\2$`, "gm"))].map((m) => [m[1], m[3]]),
    );
  return {
    prompts: blocks(steps, "Step (.*):"),
    context: blocks(steps, "File: (.*)"),
    files: blocks(files, "File: (.*)"),
    diffs: [...changes.matchAll(/^(?!Hand edit)(.*):\n\n```diff\n([^]*?)^```$/gm)].map(([, what, diff]) => ({
      what,
      diff,
    })),
    absent: [...text.split("do not exist yet")[1]?.matchAll(/^- (\S+)$/gm) ?? []].map((match) => match[1]),
  };
}

function reviseTree({ prompts, files, diffs, absent }: NonNullable<ReturnType<typeof readTreeRequest>>) {
  const revised = { ...files };
  for (const { what, diff } of diffs) {
    const rows = diff.split("\n").filter((row) => /^[-+ ]/.test(row));
    const said = what.includes("context file")
      ? rows
      : rows.filter((row) => /^.say: /.test(row)).map((row) => row.replace("say: ", ""));
    const [before, after] = ["+", "-"].map((other) =>
      said.filter((row) => row[0] !== other).map((row) => `\n${row.slice(1)}`).join("")
    );
    for (const path in revised) {
      revised[path] = before
        ? `\n${revised[path]}`.replaceAll(`${before}\n`, `${after}\n`).slice(1)
        : revised[path] + (after && `${after.slice(1)}\n`);
    }
  }
  for (const path of absent) {
    const prompt = Object.values(prompts).find((prompt) => prompt.includes(path))!;
    revised[path] = [...prompt.matchAll(/^say: (.*\n)/gm)].map((match) => match[1]).join("");
  }
  return reply(Object.fromEntries(Object.entries(revised).filter(([path, text]) => text !== files[path]))) ||
    "No changes.";
}
