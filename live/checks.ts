import assert from "node:assert/strict";
import { makeProject, until } from "../tests/support/project.ts";
import { MODEL_NAME, type Server, slotOf, WINDOW_TOKENS } from "./servers.ts";

/** `server` is what vibec calls: `llama` itself, or a proxy in front of it. */
export interface Route {
  server: Server;
  llama: Server;
}

type Variables = Record<string, string | undefined>;

const PROMPT = "Write a JavaScript function add(a, b) that returns the sum.\n\n## Output: add.js\n";

// A model this small does not keep to a format or know when to stop, so llama.cpp's grammars hold it to one.
const ONE_BLOCK = 'root ::= "```js\\n" ([^`\\n]+ "\\n"){3} "```"';
const ENDLESS = 'root ::= "```js\\n" rest\nrest ::= [^`] rest';

async function projectFor({ server }: Route, { prompt = PROMPT, grammar = ONE_BLOCK } = {}) {
  const project = await makeProject({ "stacks/core/001_add.md": prompt });
  const configure = (grammar: string) =>
    project.write({ "vibec.json": { apiModel: MODEL_NAME, temperature: 0, iterations: 1, apiBody: { grammar } } });
  configure(grammar);
  const start = (args: string[] = [], env: Variables = {}) =>
    project.start(["--json", ...args], {
      env: { VIBEC_API_URL: `${server.origin}/v1`, VIBEC_API_KEY: server.key, ...env },
    });
  return {
    ...project,
    configure,
    start,
    /** Runs vibec, which must end with `code`. `events` gives those of one type. */
    async run(code: number, args?: string[], env?: Variables) {
      const { stdout, stderr, ...result } = await start(args, env).done;
      assert.equal(result.code, code, stdout + stderr);
      const all = stdout.trim().split("\n").map((line) => JSON.parse(line));
      return { stderr, events: (type: string) => all.filter((event) => event.type === type) };
    },
    assertNothingKept: () => assert.deepEqual([project.files(), project.files(".vibec/cache/replies")], [{}, {}]),
  };
}

/** What must hold on every route, by name. */
export const CHECKS: Record<string, (route: Route) => Promise<void>> = {
  async "one file is built, and a second build asks nothing"(route) {
    await using project = await projectFor(route);
    const { events } = await project.run(0);
    assert.deepEqual(events("call-done").map(({ model }) => model), [MODEL_NAME]);
    assert.match(project.read("output/current/add.js"), /^([^`\n]+\n){3}$/);
    const before = await slotOf(route.llama);
    assert.equal((await project.run(0)).events("stage-done")[0].outcome, "fresh");
    assert.deepEqual(await slotOf(route.llama), before);
  },

  async "the usage is the server's own count"(route) {
    await using project = await projectFor(route);
    const [{ forecast, usage: estimate }] = (await project.run(0, ["--dry-run"])).events("build-done");
    const [{ usage }] = (await project.run(0)).events("build-done");
    assert.equal(usage.outputTokens, (await slotOf(route.llama)).written);
    assert.ok(usage.inputTokens > estimate.inputTokens / 2 && usage.inputTokens < forecast.bytes, usage.inputTokens);
  },

  async "a reply that --max-tokens cuts is continued, and never becomes a file"(route) {
    await using project = await projectFor(route);
    const { events, stderr } = await project.run(1, ["--max-tokens", "5"]);
    const written = events("call-done").map(({ usage }) => usage.outputTokens);
    assert.ok(written.length > 1, stderr);
    assert.deepEqual(new Set(written), new Set([5]));
    assert.match(stderr, /raise --max-tokens/);
    assert.deepEqual(project.files(), {});
  },

  async "a prompt that overflows the window fails, and says so"(route) {
    await using project = await projectFor(route, { prompt: "one two ".repeat(WINDOW_TOKENS) + PROMPT });
    assert.match((await project.run(1)).stderr, /cannot take a request this long[^]*Name fewer files/);
    project.assertNothingKept();
  },

  async "a wrong key is named as the cause, and not shown"(route) {
    await using project = await projectFor(route);
    const { stderr } = await project.run(1, [], { VIBEC_API_KEY: "sk-wrong-0123456789" });
    assert.match(stderr, /rejected the key[^]*VIBEC_API_KEY/);
    assert.doesNotMatch(stderr, /sk-wrong-0123456789/);
    project.assertNothingKept();
  },

  async "HTTP_PROXY is passed by, with a request that the server can route"(route) {
    await using project = await projectFor(route);
    const env = { HTTP_PROXY: new URL(project.provider.url).origin, NO_PROXY: undefined, no_proxy: undefined };
    assert.equal((await project.run(0, [], env)).events("stage-done")[0].outcome, "built");
    assert.equal(project.provider.calls.length, 0);
  },

  async "text arrives while the server writes, and Ctrl-C stops both ends"(route) {
    await using project = await projectFor(route, { grammar: ENDLESS });
    const run = project.start();
    await until(() => run.stdout.split('"phase":"writing"').length > 3, "three reports of progress");
    assert.ok((await slotOf(route.llama)).busy, "the reply came only after its end");
    run.kill("SIGINT");
    assert.equal((await run.done).code, 130, run.stderr);
    await until(async () => !(await slotOf(route.llama)).busy, "the server to stop writing");
    assert.ok((await slotOf(route.llama)).written < WINDOW_TOKENS / 2, "the server wrote on");
    project.assertNothingKept();

    project.configure(ONE_BLOCK);
    assert.equal((await project.run(0)).events("stage-done")[0].outcome, "built");
  },
};
