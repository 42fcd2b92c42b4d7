// Where a prompt says "`name` from `src/file.ts`", shows the model that declaration and its doc comment, but no body.
// Naming the file as context would show implementations, and make the stage stale at every edit to any part of it.
import { readFileSync } from "node:fs";

export default function ({ promptContent, workingDir }) {
  const mentions = [...promptContent.matchAll(/`(\w+)`\s+from\s+`(src\/[\w/]+\.ts)`/g)];
  const blocks = mentions.flatMap(([, name, file]) => {
    const source = readFileSync(`${workingDir}/${file}`, "utf8").replaceAll("\r\n", "\n");
    // A generated module's wording changes whenever it is generated, so its contract is declared elsewhere.
    return source.startsWith("// Model-written") ? [] : [`// ${file}\n${declarationOf(name, source)}`];
  });
  return blocks.length > 0 ? `# Declarations\n\n\`\`\`ts\n${blocks.join("\n\n")}\n\`\`\`` : "";
}

function declarationOf(name, source) {
  const start = source.search(
    new RegExp(`^export (async function|function|interface|type|const|class) ${name}\\b`, "m"),
  );
  if (start < 0) throw new Error(`${name} is not exported`);
  const [before, rest] = [source.slice(0, start), source.slice(start)];
  const comment = before.endsWith("*/\n") ? before.slice(before.lastIndexOf("/**")) : "";
  if (/^export (async )?function/.test(rest)) return `${comment}${rest.slice(0, rest.indexOf(" {\n"))};`;
  return comment + (/^export (type|const)/.test(rest) ? /^[^]*?;$(?!\n[ }])/m : /^[^]*?^}/m).exec(rest)[0];
}
