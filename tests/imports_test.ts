import assert from "node:assert/strict";
import { posix } from "node:path";
import { filesIn, REPO } from "./support/project.ts";

/** A folder imports only from those after it. One that is not listed counts as part of the folder that it lies in. */
const ORDER =
  `bootstrap cli commands session engine engine/run engine/question engine/draft engine/edits engine/output engine/plan provider plugins
  process reply diff store stack config contracts base`.split(/\s+/);

const sources = Object.entries(filesIn(`${REPO}/src`)).filter(([path]) => path.endsWith(".ts"));

function rankOf(path) {
  const rank = ORDER.findLastIndex((folder) => path.startsWith(`${folder}/`));
  assert.ok(rank >= 0, `src/${path} is in no listed folder`);
  return rank;
}

Deno.test("imports run one way between folders, those of types and those made on first use too", () => {
  const imports = sources.flatMap(([path, text]) =>
    [...text.matchAll(/(?:from |import ?\(?)"(\.[^"]+\.ts)"/g)].map(([, to]) => [path, posix.join(path, "..", to)])
  );
  assert.ok(imports.length > sources.length, "the imports were not seen");
  assert.deepEqual(imports.filter(([from, to]) => rankOf(from) > rankOf(to)), []);
});

Deno.test("no folder holds more than 15 source files", () => {
  const folders = Object.entries(Object.groupBy(sources, ([path]) => posix.dirname(path)));
  assert.deepEqual(folders.filter(([, files]) => files.length > 15).map(([folder]) => folder), []);
});
