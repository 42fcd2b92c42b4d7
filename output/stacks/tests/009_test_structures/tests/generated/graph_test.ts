// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { findSources } from "../../src/engine/plan/graph.ts";

function node(lists = {}) {
  return { reads: [], writes: [], mayWrite: [], ...lists };
}

/** The sources of a pattern that is read by a node after all of these. */
function sources(earlier = [node()], pattern = "") {
  return findSources([...earlier, node({ reads: [pattern] })])[earlier.length].get(pattern);
}

Deno.test("each node has a map with an entry for each of its patterns", () => {
  assert.deepEqual(findSources([]), []);
  assert.deepEqual(
    findSources([
      node({ writes: ["a.ts"] }),
      node({ reads: ["a.ts"], writes: ["b.ts"] }),
      node({ reads: ["a.ts", "b.ts", "missing.ts"] }),
    ]),
    [
      new Map(),
      new Map([["a.ts", [0]]]),
      new Map([["a.ts", [0]], ["b.ts", [1]], ["missing.ts", []]]),
    ],
  );
});

Deno.test("a node has neither itself nor a later node as a source", () => {
  const result = findSources([
    node({ reads: ["a.ts", "gen/x.ts"], writes: ["a.ts"], mayWrite: ["gen/"] }),
    node({ reads: ["a.ts"], writes: ["a.ts"] }),
    node({ reads: ["a.ts"], mayWrite: ["a.ts"] }),
    node({ writes: ["a.ts", "gen/x.ts"] }),
  ]);
  assert.deepEqual(result, [
    new Map([["a.ts", []], ["gen/x.ts", []]]),
    new Map([["a.ts", [0]]]),
    new Map([["a.ts", [1]]]),
    new Map(),
  ]);
});

Deno.test("a file's sources are its last sure writer and the possible writers after that one", () => {
  const earlier = [
    node({ writes: ["a.ts"] }),
    node({ mayWrite: ["a.ts"] }),
    node({ writes: ["a.ts"] }),
    node({ mayWrite: ["a.ts"] }),
    node({ writes: ["b.ts"] }),
    node({ mayWrite: ["a.ts"] }),
  ];
  assert.deepEqual(sources(earlier, "a.ts"), [2, 3, 5]);
});

Deno.test("a file with no sure writer has all of its possible writers as sources", () => {
  const earlier = [node({ mayWrite: ["a.ts"] }), node({ mayWrite: ["b.ts"] }), node({ mayWrite: ["a.ts"] })];
  assert.deepEqual(sources(earlier, "a.ts"), [0, 2]);
  assert.deepEqual(sources(earlier, "*.ts"), [0, 1, 2]);
});

Deno.test("a file in both lists of one node is sure", () => {
  const earlier = [
    node({ writes: ["a.ts"] }),
    node({ mayWrite: ["a.ts"] }),
    node({ writes: ["a.ts"], mayWrite: ["a.ts"] }),
  ];
  assert.deepEqual(sources(earlier, "a.ts"), [2]);
});

Deno.test("a folder has the sources of the files below it at any depth", () => {
  const earlier = [
    node({ writes: ["src/a.ts"] }),
    node({ writes: ["src/lib/deep/b.ts"] }),
    node({ writes: ["src2/c.ts"] }),
    node({ writes: ["src/a.ts"] }),
    node({ mayWrite: ["src/extra/d.ts"] }),
  ];
  assert.deepEqual(sources(earlier, "src"), [1, 3, 4]);
  assert.deepEqual(sources(earlier, "src/"), [1, 3, 4]);
  assert.deepEqual(sources(earlier, "src/lib"), [1]);
  assert.deepEqual(sources(earlier, "src/extra"), [4]);
  assert.deepEqual(sources(earlier, "sr"), []);
});

Deno.test("a glob has the sources of the files that it matches", () => {
  const earlier = [
    node({ writes: ["src/a.ts"] }),
    node({ writes: ["src/notes.md"] }),
    node({ writes: ["src/b.ts"] }),
    node({ writes: ["src/a.ts"] }),
    node({ writes: ["tests/c.ts"] }),
  ];
  assert.deepEqual(sources(earlier, "src/*.ts"), [2, 3]);
  assert.deepEqual(sources(earlier, "src/*.css"), []);
});

Deno.test("the empty pattern has the sources of every file and every possible folder", () => {
  const earlier = [
    node({ writes: ["a.ts"] }),
    node({ writes: ["a.ts"] }),
    node({ mayWrite: ["src/b.ts"] }),
    node(),
    node({ mayWrite: ["gen/"] }),
  ];
  assert.deepEqual(sources(earlier, ""), [1, 2, 4]);
});

Deno.test("sources are in ascending numeric order and without repeats", () => {
  const earlier = Array.from({ length: 11 }, () => node());
  earlier[0] = node({ writes: ["src/a.ts"] });
  earlier[1] = node({ mayWrite: ["src/gen/", "src/other/"] });
  earlier[2] = node({ writes: ["src/b.ts", "src/c.ts"] });
  earlier[10] = node({ writes: ["src/a.ts"], mayWrite: ["src/b.ts", "src/gen/"] });
  assert.deepEqual(sources(earlier, "src"), [1, 2, 10]);
});

Deno.test("a plain pattern reaches a possible folder that it names, holds or lies in", () => {
  const earlier = [node({ mayWrite: ["src/gen/"] })];
  for (const pattern of ["src/gen", "src/gen/", "src", "src/", "src/gen/a.ts", "src/gen/deep/b.ts"]) {
    assert.deepEqual(sources(earlier, pattern), [0], pattern);
  }
  for (const pattern of ["src/ge", "src/general.ts", "src/a.ts", "gen", "docs"]) {
    assert.deepEqual(sources(earlier, pattern), [], pattern);
  }
});

Deno.test("a glob reaches a possible folder when its fixed start and the folder begin one another", () => {
  const earlier = [node({ mayWrite: ["src/gen/"] })];
  const reaching = ["src/gen/*.ts", "src/gen/deep/*.ts", "src/*.md", "src/g?n/a.ts", "src/{x,y}/a.ts", "**/*.ts"];
  for (const pattern of reaching) {
    assert.deepEqual(sources(earlier, pattern), [0], pattern);
  }
  for (const pattern of ["docs/*.md", "src/lib/*.ts", "src/general*"]) {
    assert.deepEqual(sources(earlier, pattern), [], pattern);
  }
});

Deno.test("every node with a reachable folder is a source, even before a sure writer of the file", () => {
  const earlier = [
    node({ mayWrite: ["gen/"] }),
    node({ writes: ["gen/a.ts"] }),
    node({ mayWrite: ["other/"] }),
    node({ mayWrite: ["gen/"] }),
  ];
  assert.deepEqual(sources(earlier, "gen/a.ts"), [0, 1, 3]);
});
