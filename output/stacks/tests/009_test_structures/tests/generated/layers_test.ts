// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { Layers } from "../../src/store/layers.ts";

function content(text = "") {
  return { bytes: new TextEncoder().encode(text), hash: `hash of ${text}` };
}

/** Makes a map of files from an object of paths and texts. */
function files(texts = {}) {
  return new Map(Object.entries(texts).map(([path, text]) => [path, content(String(text))]));
}

Deno.test("a file that only the base has can be read and has no writer", () => {
  const layers = new Layers(files({ "a.ts": "base" }));
  layers.set(0, files({ "b.ts": "zero" }));
  assert.deepEqual(layers.get("a.ts"), content("base"));
  assert.deepEqual(layers.get("a.ts", 0), content("base"));
  assert.equal(layers.writer("a.ts"), undefined);
});

Deno.test("a path that no layer holds has no content and no writer", () => {
  const layers = new Layers(files());
  assert.deepEqual(layers.tree(), new Map());
  layers.set(0, files({ "src/a.ts": "zero" }));
  assert.equal(layers.get("missing.ts"), undefined);
  assert.equal(layers.writer("missing.ts"), undefined);
  assert.equal(layers.get("src"), undefined);
});

Deno.test("the readers see only the stages before the index", () => {
  const layers = new Layers(files({ "a.ts": "base" }));
  layers.set(0, files({ "a.ts": "zero" }));
  layers.set(1, files({ "a.ts": "one", "b.ts": "new" }));
  assert.deepEqual([0, 1, 2].map((index) => layers.writer("a.ts", index)), [undefined, 0, 1]);
  assert.deepEqual(layers.get("a.ts", 0), content("base"));
  assert.deepEqual(layers.get("a.ts", 1), content("zero"));
  assert.deepEqual(layers.get("a.ts", 2), content("one"));
  assert.equal(layers.get("b.ts", 1), undefined);
});

Deno.test("an index that is left out or is Infinity means after all stages", () => {
  const layers = new Layers(files({ "a.ts": "base" }));
  layers.set(0, files({ "a.ts": "zero" }));
  layers.set(9999, files({ "a.ts": "last" }));
  assert.equal(layers.writer("a.ts"), 9999);
  assert.equal(layers.writer("a.ts", Infinity), 9999);
  assert.deepEqual(layers.get("a.ts"), content("last"));
  assert.deepEqual(layers.get("a.ts", Infinity), content("last"));
  assert.deepEqual(layers.tree(), files({ "a.ts": "last" }));
  assert.deepEqual(layers.tree(Infinity), files({ "a.ts": "last" }));
});

Deno.test("the highest stage wins when stages are set out of order and with gaps", () => {
  const layers = new Layers(files());
  layers.set(10, files({ "a.ts": "ten" }));
  layers.set(2, files({ "a.ts": "two" }));
  layers.set(9, files({ "a.ts": "nine" }));
  assert.deepEqual(
    [2, 3, 9, 10, 11].map((index) => layers.writer("a.ts", index)),
    [undefined, 2, 2, 9, 10],
  );
  assert.deepEqual(layers.get("a.ts"), content("ten"));
  assert.deepEqual(layers.tree(), files({ "a.ts": "ten" }));
  assert.deepEqual(layers.tree(10), files({ "a.ts": "nine" }));
  assert.deepEqual(layers.tree(5), files({ "a.ts": "two" }));
});

Deno.test("setting a stage again replaces all that it had", () => {
  const layers = new Layers(files());
  layers.set(0, files({ "kept.ts": "old", "gone.ts": "old" }));
  layers.set(0, files({ "kept.ts": "new", "added.ts": "new" }));
  assert.equal(layers.writer("gone.ts"), undefined);
  assert.equal(layers.get("gone.ts"), undefined);
  assert.equal(layers.writer("kept.ts"), 0);
  assert.equal(layers.writer("added.ts"), 0);
  assert.deepEqual(layers.get("kept.ts"), content("new"));
  assert.deepEqual(layers.tree(), files({ "kept.ts": "new", "added.ts": "new" }));
});

Deno.test("a file that a stage gives up falls back to an earlier stage and then to the base", () => {
  const layers = new Layers(files({ "a.ts": "base" }));
  layers.set(0, files({ "a.ts": "zero" }));
  layers.set(1, files({ "a.ts": "one" }));
  layers.set(1, files({ "a.ts": "one again" }));
  layers.set(1, files());
  assert.equal(layers.writer("a.ts"), 0);
  assert.deepEqual(layers.get("a.ts"), content("zero"));
  layers.set(0, files());
  assert.equal(layers.writer("a.ts"), undefined);
  assert.deepEqual(layers.get("a.ts"), content("base"));
});

Deno.test("the tree merges the base with every stage before the index", () => {
  const layers = new Layers(files({ "a.ts": "base", "b.ts": "base" }));
  layers.set(0, files({ "b.ts": "zero", "c.ts": "zero" }));
  layers.set(1, files({ "c.ts": "one", "d.ts": "one" }));
  assert.deepEqual(layers.tree(0), files({ "a.ts": "base", "b.ts": "base" }));
  assert.deepEqual(layers.tree(1), files({ "a.ts": "base", "b.ts": "zero", "c.ts": "zero" }));
  assert.deepEqual(layers.tree(2), files({ "a.ts": "base", "b.ts": "zero", "c.ts": "one", "d.ts": "one" }));
});

Deno.test("changing a tree does not change the layers", () => {
  const layers = new Layers(files({ "a.ts": "base" }));
  layers.set(0, files({ "b.ts": "zero" }));
  layers.tree(0).clear();
  layers.tree().set("c.ts", content("stray"));
  assert.deepEqual(layers.get("a.ts"), content("base"));
  assert.equal(layers.get("c.ts"), undefined);
  assert.deepEqual(layers.tree(), files({ "a.ts": "base", "b.ts": "zero" }));
});

Deno.test("the maps handed in are never changed", () => {
  const base = files({ "a.ts": "base" });
  const first = files({ "a.ts": "first", "b.ts": "first" });
  const second = files({ "c.ts": "second" });
  const layers = new Layers(base);
  layers.set(0, first);
  layers.tree();
  layers.set(0, second);
  layers.tree();
  assert.deepEqual(base, files({ "a.ts": "base" }));
  assert.deepEqual(first, files({ "a.ts": "first", "b.ts": "first" }));
  assert.deepEqual(second, files({ "c.ts": "second" }));
});

Deno.test("a deleted file or folder is gone from the base and earlier stages, from that stage on", () => {
  for (const folder of ["src", "src/"]) {
    const layers = new Layers(files({ "a.ts": "base", "src/b.ts": "base", "src2/c.ts": "base" }));
    layers.set(0, files({ "src/lib/d.ts": "zero" }));
    layers.set(1, files(), ["a.ts", folder]);
    for (const path of ["a.ts", "src/b.ts", "src/lib/d.ts"]) {
      assert.equal(layers.get(path), undefined, path);
      assert.equal(layers.writer(path), undefined, path);
    }
    assert.deepEqual(layers.get("src2/c.ts"), content("base"));
    assert.deepEqual(layers.tree(), files({ "src2/c.ts": "base" }));
    assert.deepEqual(layers.get("a.ts", 1), content("base"));
    assert.equal(layers.writer("src/lib/d.ts", 1), 0);
    assert.equal(layers.tree(1).size, 4);
  }
});

Deno.test("the files of the stage that deletes stand, and so do later ones", () => {
  const layers = new Layers(files({ "src/a.ts": "base", "src/b.ts": "base", "src/c.ts": "base" }));
  layers.set(1, files({ "src/b.ts": "one" }));
  layers.set(0, files({ "src/a.ts": "zero" }), ["src"]);
  assert.equal(layers.writer("src/a.ts"), 0);
  assert.equal(layers.writer("src/b.ts"), 1);
  assert.deepEqual(layers.get("src/a.ts"), content("zero"));
  assert.deepEqual(layers.tree(), files({ "src/a.ts": "zero", "src/b.ts": "one" }));
});

Deno.test("setting a stage again replaces what it deleted", () => {
  const layers = new Layers(files({ "a.ts": "base", "b.ts": "base" }));
  layers.set(0, files(), ["a.ts"]);
  layers.set(0, files(), ["b.ts"]);
  assert.deepEqual(layers.tree(), files({ "a.ts": "base" }));
  layers.set(0, files());
  assert.equal(layers.deleter("b.ts"), undefined);
  assert.deepEqual(layers.get("b.ts"), content("base"));
});

Deno.test("the deleter is the last stage before the index with an entry that covers the path", () => {
  const layers = new Layers(files({ "src/a.ts": "base" }));
  layers.set(10, files(), ["src/a.ts"]);
  layers.set(2, files(), ["src/"]);
  assert.deepEqual([2, 3, 10, 11].map((index) => layers.deleter("src/a.ts", index)), [undefined, 2, 2, 10]);
  assert.equal(layers.deleter("src/a.ts"), 10);
  assert.equal(layers.deleter("src2/a.ts"), undefined);
});

Deno.test("only the folders above a file may be folders", () => {
  const layers = new Layers(files({ "src/lib/a.ts": "base" }));
  assert.equal(layers.mayBeFolder("src"), true);
  assert.equal(layers.mayBeFolder("src/lib"), true);
  for (const path of ["", "src/", "src/lib/", "src/lib/a.ts", "src/li", "lib", "docs"]) {
    assert.equal(layers.mayBeFolder(path), false, `"${path}" is no folder`);
  }
});

Deno.test("a stage's folder may still be a folder after its files are given up", () => {
  const layers = new Layers(files());
  assert.equal(layers.mayBeFolder("docs"), false);
  layers.set(3, files({ "docs/api/index.md": "three" }));
  assert.equal(layers.mayBeFolder("docs"), true);
  layers.set(3, files());
  assert.equal(layers.mayBeFolder("docs"), true);
  assert.equal(layers.mayBeFolder("docs/api"), true);
});
