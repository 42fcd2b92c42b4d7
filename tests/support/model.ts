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
 * then every line of the prompt and the plugins that starts with "say: ".
 */
export function scribe({ text }: { text: string }) {
  const { context, says, outputs } = readRequest(text);
  const content = [...Object.values(context), ...says.map((line) => `${line}\n`)].join("");
  return reply(Object.fromEntries(outputs.map((path) => [path, content])));
}
