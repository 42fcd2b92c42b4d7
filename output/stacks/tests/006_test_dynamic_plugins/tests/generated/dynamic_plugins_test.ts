// Model-written from its prompt in stacks/tests.
import assert from "node:assert/strict";
import { runDynamicPlugins } from "../../src/engine/plan/dynamic_plugins.ts";

const ok = (text) => ({ ok: true, text });
const timedOut = () => ({ ok: false, problem: "timed out" });

/** `script` gets a plugin's path and the controller of the call's signal, and gives that plugin's outcome. */
function setUp(script) {
  const controller = new AbortController();
  const calls = [];
  const messages = [];
  const options = {
    call: { context: { stack: "core" }, tree: { files: ["src/main.ts"] }, signal: controller.signal },
    runPlugin: async (call) => {
      calls.push(call);
      return await script(call.plugin, controller);
    },
    notify: (level, message) => {
      messages.push([level, message]);
    },
  };
  return { options, controller, calls, messages, started: () => calls.map((call) => call.plugin) };
}

/** Lets pending promise callbacks run, without a timer. */
async function settle() {
  for (let turn = 0; turn < 50; turn++) await Promise.resolve();
}

Deno.test("no plugins give no texts and no failures", async () => {
  const { options, calls, messages } = setUp(() => ok("unused"));

  assert.deepEqual(await runDynamicPlugins([], options), { texts: [], failed: [] });
  assert.deepEqual(calls, []);
  assert.deepEqual(messages, []);
});

Deno.test("texts come in the order given, each named by the last part of its path", async () => {
  const outcomes = {
    "stacks/core/plugins/zebra.js": ok("first"),
    "plugins/apple.js": ok("second"),
    "mango.js": ok("third"),
  };
  const { options, messages } = setUp((plugin) => outcomes[plugin]);

  const result = await runDynamicPlugins(["stacks/core/plugins/zebra.js", "plugins/apple.js", "mango.js"], options);

  assert.deepEqual(result, {
    texts: [
      { name: "zebra.js", text: "first" },
      { name: "apple.js", text: "second" },
      { name: "mango.js", text: "third" },
    ],
    failed: [],
  });
  assert.deepEqual(messages, []);
});

Deno.test("a plugin starts only once the one before has ended", async () => {
  const events = [];
  const { options } = setUp(async (plugin) => {
    events.push(`start ${plugin}`);
    await settle();
    events.push(`end ${plugin}`);
    return ok("text");
  });

  await runDynamicPlugins(["p/c.js", "p/a.js", "p/b.js"], options);

  assert.deepEqual(events, ["start p/c.js", "end p/c.js", "start p/a.js", "end p/a.js", "start p/b.js", "end p/b.js"]);
});

Deno.test("each plugin gets the call and its own path", async () => {
  const { options, controller, calls, started } = setUp(() => ok("text"));

  await runDynamicPlugins(["stacks/core/plugins/a.js", "stacks/core/plugins/b.js"], options);

  assert.deepEqual(started(), ["stacks/core/plugins/a.js", "stacks/core/plugins/b.js"]);
  for (const call of calls) {
    assert.deepEqual(call.context, { stack: "core" });
    assert.deepEqual(call.tree, { files: ["src/main.ts"] });
    assert.equal(call.signal, controller.signal);
  }
});

Deno.test("CRLF and CR become line feeds, and only the white space at a text's end goes", async () => {
  const { options } = setUp(() => ok("  one \r\ntwo\rthree\n\r\n\tfour \t\r\n\n"));

  assert.deepEqual(await runDynamicPlugins(["p/a.js"], options), {
    texts: [{ name: "a.js", text: "  one \ntwo\nthree\n\n\tfour" }],
    failed: [],
  });
});

Deno.test("a text with nothing left is left out and is no failure", async () => {
  const outcomes = { "p/empty.js": ok(""), "p/blank.js": ok(" \t\r\n\r\n"), "p/full.js": ok("kept") };
  const { options, messages } = setUp((plugin) => outcomes[plugin]);

  const result = await runDynamicPlugins(["p/empty.js", "p/blank.js", "p/full.js"], options);

  assert.deepEqual(result, { texts: [{ name: "full.js", text: "kept" }], failed: [] });
  assert.deepEqual(messages, []);
});

Deno.test("a plugin that fails is named in one warning and does not stop the others", async () => {
  const outcomes = { "p/before.js": ok("before"), "p/dump.js": timedOut(), "p/after.js": ok("after") };
  const { options, messages } = setUp((plugin) => outcomes[plugin]);

  const result = await runDynamicPlugins(["p/before.js", "p/dump.js", "p/after.js"], options);

  assert.deepEqual(result, {
    texts: [{ name: "before.js", text: "before" }, { name: "after.js", text: "after" }],
    failed: ["dump.js"],
  });
  assert.deepEqual(messages, [["warning", "plugin dump.js is skipped: it timed out"]]);
});

Deno.test("several failures are listed in order, with a warning each", async () => {
  const { options, messages } = setUp(timedOut);

  const result = await runDynamicPlugins(["p/slow.js", "p/dump.js"], options);

  assert.deepEqual(result, { texts: [], failed: ["slow.js", "dump.js"] });
  assert.deepEqual(messages, [
    ["warning", "plugin slow.js is skipped: it timed out"],
    ["warning", "plugin dump.js is skipped: it timed out"],
  ]);
});

Deno.test("a signal that is already aborted starts no plugin and rejects with its reason", async () => {
  const reason = new Error("stopped");
  const { options, controller, started } = setUp(() => ok("text"));
  controller.abort(reason);

  await assert.rejects(() => runDynamicPlugins(["p/a.js", "p/b.js"], options), (error) => error === reason);
  assert.deepEqual(started(), []);
});

Deno.test("an abort while a plugin runs starts no further plugin and rejects with the reason", async () => {
  const reason = new Error("stopped");
  const { options, started } = setUp((plugin, controller) => {
    if (plugin === "p/b.js") controller.abort(reason);
    return ok("text");
  });

  await assert.rejects(() => runDynamicPlugins(["p/a.js", "p/b.js", "p/c.js"], options), (error) => error === reason);
  assert.deepEqual(started(), ["p/a.js", "p/b.js"]);
});

Deno.test("an abort while the last plugin runs still rejects with the reason", async () => {
  const reason = new Error("stopped");
  const { options } = setUp((plugin, controller) => {
    if (plugin === "p/b.js") controller.abort(reason);
    return ok("text");
  });

  await assert.rejects(() => runDynamicPlugins(["p/a.js", "p/b.js"], options), (error) => error === reason);
});

Deno.test("a rejection of runPlugin passes through", async () => {
  const failure = new Error("the sandbox broke");
  const { options } = setUp((plugin) => plugin === "p/b.js" ? Promise.reject(failure) : ok("text"));

  await assert.rejects(() => runDynamicPlugins(["p/a.js", "p/b.js", "p/c.js"], options), (error) => error === failure);
});
