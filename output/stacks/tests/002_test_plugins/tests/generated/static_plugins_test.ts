// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { findPlugins } from "../../src/stack/static_plugins.ts";

/** A folder in memory. A name without an entry in `texts` holds "text"; an entry of undefined is a binary file. */
function folderOf(names, texts = {}, path = "stacks/core/plugins") {
  const reads = [];
  const folder = {
    path,
    names,
    read(name) {
      reads.push(name);
      return Object.hasOwn(texts, name) ? texts[name] : "text";
    },
  };
  return { folder, reads };
}

function staticNames(plugins) {
  return plugins.staticPlugins.map((plugin) => plugin.name);
}

Deno.test("an empty folder has no plugins", () => {
  const { folder } = folderOf([]);
  assert.deepEqual(findPlugins(folder), { staticPlugins: [], dynamicPlugins: [] });
});

Deno.test("a file that ends in .md, in any letter case, is a static plugin with its name and text", () => {
  const { folder } = folderOf(["a.md", "b.MD", "c.Md", "d.ts.md"], {
    "a.md": "First.",
    "b.MD": "Second.",
    "c.Md": "Third.",
    "d.ts.md": "Fourth.",
  });
  assert.deepEqual(findPlugins(folder), {
    staticPlugins: [
      { name: "a.md", text: "First." },
      { name: "b.MD", text: "Second." },
      { name: "c.Md", text: "Third." },
      { name: "d.ts.md", text: "Fourth." },
    ],
    dynamicPlugins: [],
  });
});

Deno.test("a file that ends in .js, .mjs, .cjs or .ts, in any letter case, is listed under the folder's path", () => {
  const { folder } = folderOf(
    ["a.js", "b.mjs", "c.cjs", "d.ts", "e.JS", "f.MJS", "g.Cjs", "h.TS", "i.md.js"],
    {},
    "stacks/web/plugins",
  );
  assert.deepEqual(findPlugins(folder), {
    staticPlugins: [],
    dynamicPlugins: [
      "stacks/web/plugins/a.js",
      "stacks/web/plugins/b.mjs",
      "stacks/web/plugins/c.cjs",
      "stacks/web/plugins/d.ts",
      "stacks/web/plugins/e.JS",
      "stacks/web/plugins/f.MJS",
      "stacks/web/plugins/g.Cjs",
      "stacks/web/plugins/h.TS",
      "stacks/web/plugins/i.md.js",
    ],
  });
});

Deno.test("other endings, names that start with a dot and .d.ts files are passed over", () => {
  const { folder } = folderOf([
    "notes.txt",
    "data.json",
    "view.tsx",
    "view.jsx",
    "module.mts",
    "page.mdx",
    "style.md.bak",
    "run.cmd",
    "README",
    "md",
    ".hidden.md",
    ".hidden.js",
    ".md",
    "types.d.ts",
  ]);
  assert.deepEqual(findPlugins(folder), { staticPlugins: [], dynamicPlugins: [] });
});

Deno.test("both lists are in alphabetical order whatever the letter case", () => {
  const { folder } = folderOf(["Zebra.md", "c.cjs", "apple.md", "B.mjs", "Mango.md", "a.ts", "banana.md", "D.js"]);
  const plugins = findPlugins(folder);
  assert.deepEqual(staticNames(plugins), ["apple.md", "banana.md", "Mango.md", "Zebra.md"]);
  assert.deepEqual(plugins.dynamicPlugins, [
    "stacks/core/plugins/a.ts",
    "stacks/core/plugins/B.mjs",
    "stacks/core/plugins/c.cjs",
    "stacks/core/plugins/D.js",
  ]);
});

Deno.test("names in lower case are compared by code unit, not by language or as numbers", () => {
  const stems = ["\u00e9", "z", "2", "A", "_x", "10"];
  const { folder } = folderOf(stems.flatMap((stem) => [`${stem}.md`, `${stem}.js`]));
  const plugins = findPlugins(folder);
  assert.deepEqual(staticNames(plugins), ["10.md", "2.md", "_x.md", "A.md", "z.md", "\u00e9.md"]);
  assert.deepEqual(plugins.dynamicPlugins, [
    "stacks/core/plugins/10.js",
    "stacks/core/plugins/2.js",
    "stacks/core/plugins/_x.js",
    "stacks/core/plugins/A.js",
    "stacks/core/plugins/z.js",
    "stacks/core/plugins/\u00e9.js",
  ]);
});

Deno.test("a tie is broken by the names as they are, in whatever order the folder gives them", () => {
  const names = ["style.md", "STYLE.md", "Style.md", "run.js", "Run.js"];
  for (const order of [names, [...names].reverse()]) {
    const plugins = findPlugins(folderOf(order).folder);
    assert.deepEqual(staticNames(plugins), ["STYLE.md", "Style.md", "style.md"]);
    assert.deepEqual(plugins.dynamicPlugins, ["stacks/core/plugins/Run.js", "stacks/core/plugins/run.js"]);
  }
});

Deno.test("the folder's names are not changed", () => {
  const { folder } = folderOf(["z.md", "notes.txt", "B.js", ".hidden.md", "a.md"]);
  findPlugins(folder);
  assert.deepEqual(folder.names, ["z.md", "notes.txt", "B.js", ".hidden.md", "a.md"]);
});

Deno.test("nothing but static plugins is read", () => {
  const { folder, reads } = folderOf(
    ["style.md", "a.js", "b.mjs", "c.cjs", "d.ts", "types.d.ts", ".hidden.md", "logo.png", "rules.MD"],
    { "logo.png": undefined, ".hidden.md": undefined },
  );
  findPlugins(folder);
  assert.deepEqual([...new Set(reads)].sort(), ["rules.MD", "style.md"]);
});

Deno.test("a static plugin loses the white space at its end and keeps the rest", () => {
  const { folder } = folderOf(["style.md"], { "style.md": "\n  # Style  \n\n\tBe brief. \t\n\n" });
  assert.deepEqual(findPlugins(folder).staticPlugins, [{ name: "style.md", text: "\n  # Style  \n\n\tBe brief." }]);
});

Deno.test("a static plugin that is empty or only white space is left out", () => {
  const { folder } = folderOf(["blank.md", "empty.md", "kept.md"], {
    "blank.md": " \n\t\n",
    "empty.md": "",
    "kept.md": "Kept.\n",
  });
  assert.deepEqual(findPlugins(folder), {
    staticPlugins: [{ name: "kept.md", text: "Kept." }],
    dynamicPlugins: [],
  });
});

Deno.test("a binary static plugin is a usage error that names the file", () => {
  const { folder } = folderOf(["rules.md", "style.md"], { "style.md": undefined });
  assert.throws(() => findPlugins(folder), {
    message: "cannot read the plugin stacks/core/plugins/style.md: it is not text",
    hint: "Save it as UTF-8.",
    exitCode: 2,
  });

  const other = folderOf(["Logo.MD"], { "Logo.MD": undefined }, "stacks/web/plugins");
  assert.throws(() => findPlugins(other.folder), {
    message: "cannot read the plugin stacks/web/plugins/Logo.MD: it is not text",
    hint: "Save it as UTF-8.",
    exitCode: 2,
  });
});
