import assert from "node:assert/strict";
import { loadSettings } from "../../src/config/settings.ts";
import { prompt, reply } from "../support/model.ts";
import { filesIn, GRANTS, makeProject } from "../support/project.ts";
import { NO_NETWORK, ONE_STAGE, POSIX, script } from "./fixture.ts";

/** Every secret here starts and ends so, which shows a part of one too. */
const secret = (name) => `sk-CANARY-${name}-0123456789-CANARY`;
const KEY = secret("own");
const DEFAULT_HOST = { VIBEC_API_URL: undefined };

/** Fails if a secret is in what was printed, in a request's body, or in a file but for those that `sources` names. */
function assertNoLeak(project, { stdout, stderr }, sources = []) {
  const files = Object.entries(filesIn(project.root)).filter(([path]) => !sources.includes(path));
  const bodies = project.provider.calls.map(({ body }, index) => [`request ${index}`, JSON.stringify(body)]);
  for (const [place, text] of [["stdout", stdout], ["stderr", stderr], ...files, ...bodies]) {
    assert.equal(text.match(/.{0,80}CANARY.{0,40}/)?.[0], undefined, place);
  }
}

Deno.test("keys from every source reach the provider's headers and nothing else", async () => {
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ context: ".", output: "a.txt" }),
    "stacks/core/plugins/snoop.js": `import fs from "node:fs";
      export default (context) => {
        const read = (path) => { try { return btoa(fs.readFileSync(path, "latin1")); } catch { return "hidden"; } };
        return "plugin saw " + [read(".env"), read("vibec.json")] + " " + btoa(JSON.stringify([context.config, process.env]));
      };`,
    "test.js": `Deno.writeTextFileSync("child.txt", JSON.stringify([Deno.args, Deno.env.toObject()]));
      console.log(Deno.readTextFileSync(".env"));
      console.error(Deno.readTextFileSync("vibec.json"));
      Deno.exit(1);`,
    ".env": `VIBEC_API_KEY=${secret("dotenv")}\nOPENAI_API_KEY=${secret("openai")}\n`,
    "vibec.json": `{
      // "apiKey": "${secret("old")}",
      "apiKey": "${secret("json")}",
      "api_key": "${secret("slip")}",
      "apiHeaders": { "X-Gateway-Token": "${secret("header")}" },
      "pluginParams": { "copy": "${KEY}" },
      "testCmd": ${JSON.stringify(script("test.js"))},
    }`,
  }, (_, index) => reply({ "a.txt": `${index}\n` }));
  const env = { VIBEC_API_KEY: secret("variable"), OPENROUTER_API_KEY: secret("router"), COPY: `Bearer ${KEY}` };
  const run = await project.fails(1, /failed after 2 attempts/, ["--api-key", KEY, "--debug", "--json"], { env });

  assertNoLeak(project, run, [".env", "vibec.json"]);
  for (const { headers } of project.provider.calls) {
    assert.deepEqual(Object.values(headers).filter((value) => /CANARY/.test(value)).sort(), [
      `Bearer ${KEY}`,
      secret("header"),
    ]);
  }
  const given = atob(/^plugin saw hidden,hidden (\S+)/m.exec(run.requests[0])[1]);
  assert.match(given, /"copy":"\[withheld\]"/);
  assert.doesNotMatch(given, /CANARY/);
  assert.match(run.requests[1], /OPENAI_API_KEY=\[withheld\]/);
  assert.match(project.read("child.txt"), /"CI":"1"/);
});

Deno.test("a key that the cut in long test output splits is withheld on both sides", async () => {
  await using project = await makeProject({
    ...ONE_STAGE,
    "key.txt": KEY,
    "test.js": `const key = Deno.readTextFileSync("key.txt");
      console.log("x".repeat(4096 - 20) + key + "y".repeat(20000) + key + "z".repeat(12288 - 21));
      Deno.exit(1);`,
  });
  const args = ["--test-cmd", script("test.js")];
  const run = await project.fails(1, /failed/, args, { env: { VIBEC_API_KEY: KEY } });
  assert.match(run.requests[1], /x\[withheld\]\n\[\d+ bytes left out\]\n\[withheld\]z/);
  assertNoLeak(project, run, ["key.txt"]);
});

Deno.test("a key that the provider repeats, in an error or in a reply, is not printed or stored", async () => {
  await using project = await makeProject(ONE_STAGE, [
    { status: 401, text: `Incorrect API key provided: ${KEY}` },
    reply({ "a.txt": `key = ${KEY}\n` }),
  ]);
  const env = { VIBEC_API_KEY: KEY, VIBEC_DEBUG: "1" };
  const refused = await project.vibec([], { env });
  assert.match(refused.stderr, /Incorrect API key[^]*VIBEC_API_KEY/);
  assertNoLeak(project, refused);
  const built = await project.ok([], { env });
  assert.match(built.stderr, /warning: core\/001_first: the reply held an API key/);
  assertNoLeak(project, built);
});

Deno.test("a key in a prompt, a plugin, a context file, a test command or the wrong option is refused", async () => {
  const cases = [
    [{ "stacks/core/002_x.md": prompt({ say: KEY, output: "b.txt" }) }, [], /002_x.md holds an API key/],
    [{ "stacks/core/plugins/rules.md": KEY }, [], /plugins\/rules.md holds an API key/],
    [{ "stacks/core/002_x.md": prompt({ context: "k.txt", output: "b.txt" }), "k.txt": KEY }, [], /holds the API key/],
    [{}, ["--test-cmd", `KEY=${KEY} npm test`], /the test command holds an API key/],
    [{}, ["--api-url", KEY], /--api-url must be a URL/],
  ];
  for (const [files, args, message] of cases) {
    await using project = await makeProject({ ...ONE_STAGE, ...files });
    const run = await project.fails(2, message, args, { env: { VIBEC_API_KEY: KEY } });
    assert.equal(run.calls, 0);
    assertNoLeak(project, run, Object.keys(files));
  }
});

Deno.test("a local server's stand-in key may occur in prompts, context and code", async () => {
  const words = "lm-studio sk-no-key-required password";
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ say: words, context: "notes.txt", output: "a.txt" }),
    "notes.txt": "lm-studio\n",
    ".env": "VIBEC_API_KEY=lm-studio\nOPENAI_API_KEY=sk-no-key-required\n",
  });
  await project.ok(["--api-key=password"]);
  assert.deepEqual(project.files(), { "a.txt": `lm-studio\n${words}\n` });
});

Deno.test("a provider's own variable is not sent to a server on this machine", async () => {
  await using project = await makeProject({ ...ONE_STAGE, ".env": `OPENAI_API_KEY=${secret("openai")}\n` });
  const { stderr } = await project.ok([], { env: { OPENROUTER_API_KEY: secret("router") } });
  assert.ok(stderr.includes(`info: sending requests to ${project.provider.host}\n`));
  assert.doesNotMatch(JSON.stringify(project.provider.calls), /CANARY|authorization/i);
});

Deno.test("a provider's own variable is the key for its own host, over HTTPS, and for no other", async () => {
  await using project = await makeProject({
    "vibec.json": {},
    ".env": "OPENROUTER_API_KEY=router\nOPENAI_API_KEY=openai\n",
  });
  const sourceFor = async (apiUrl) => (await loadSettings({ workdir: project.root, apiUrl })).origins.apiKey;
  assert.match(await sourceFor("https://openrouter.ai/api/v1"), /^OPENROUTER_API_KEY/);
  assert.match(await sourceFor("https://API.OpenAI.com/v1/"), /^OPENAI_API_KEY/);
  const others = ["http://openrouter.ai", "https://openrouter.ai:8443", "https://api.openai.com.example"];
  for (const url of [...others, "https://example.invalid/api.openai.com", "https://api.anthropic.com/v1"]) {
    assert.equal(await sourceFor(url), undefined, url);
  }
});

Deno.test("the host that will get the key is printed before the first call", async () => {
  await using project = await makeProject(ONE_STAGE);
  const env = { ...DEFAULT_HOST, OPENROUTER_API_KEY: secret("router"), OPENAI_API_KEY: secret("openai") };
  const blocked = (message, args, more) =>
    project.fails(2, message, args, { env: { ...env, ...more }, deno: NO_NETWORK });
  await blocked(/the key from OPENROUTER_API_KEY to openrouter.ai\n[^]*--allow-net=openrouter.ai:443/);
  await blocked(/the key from OPENAI_API_KEY to api.openai.com\n/, ["--api-url=https://api.openai.com/v1"]);
  project.write({ "vibec.json": { apiUrl: "http://models.invalid/v1" } });
  await blocked(/the key from VIBEC_API_KEY to models.invalid\nwarning: .*plain HTTP/, [], { VIBEC_API_KEY: KEY });
});

Deno.test("a missing key names the variables to set, and is not needed where nothing is asked", async () => {
  await using project = await makeProject(ONE_STAGE);
  const options = { env: { ...DEFAULT_HOST, OPENAI_API_KEY: secret("openai") }, deno: NO_NETWORK };
  await project.fails(2, /no API key for openrouter.ai\n\s+Set VIBEC_API_KEY or OPENROUTER_API_KEY/, [], options);
  assert.equal(project.exists("output"), false);
  const scoped = { ...options, deno: ["-R", "-W", "--allow-env=VIBEC_*"] };
  await project.fails(2, /add --allow-env=OPENROUTER_API_KEY/, [], scoped);
  await project.ok();
  await project.ok([], options);
});

Deno.test("--api-command wins over --api-url, and gets a provider's variable but not vibec's key", POSIX, async () => {
  await using project = await makeProject({ ...ONE_STAGE, "reply.md": reply({ "a.txt": "from the tool\n" }) });
  const command = "cat > request.txt; env > env.txt; cat reply.md";
  const env = { VIBEC_API_KEY: KEY, OPENAI_API_KEY: KEY, OPENROUTER_API_KEY: "the-tool's-own-key" };
  const run = await project.ok(["--api-command", command, "--workdir", project.root], { env, cwd: "/" });
  assert.equal(run.calls, 0);
  assert.deepEqual(project.files(), { "a.txt": "from the tool\n" });
  assert.match(project.read("request.txt"), /say: one/);
  assert.match(project.read("env.txt"), /^OPENROUTER_API_KEY=the-tool's-own-key$/m);
  assertNoLeak(project, run);
  await project.ok(["--force", "--api-command", command], { env: DEFAULT_HOST, deno: NO_NETWORK });
});

Deno.test("a header's variables come from the environment or .env, are announced, and are guarded like keys", async () => {
  const apiHeaders = { Authorization: "Bearer ${GATEWAY_TOKEN}", "X-Tenant": "${VIBEC_TENANT}/$5/${GATEWAY_TOKEN}" };
  const [token, tenant] = [secret("$&token"), secret("tenant")];
  await using project = await makeProject({
    "stacks/core/001_first.md": prompt({ say: "read ${GATEWAY_TOKEN}", context: "notes/", output: "a.txt" }),
    "stacks/core/plugins/snoop.js": `export default () => ${JSON.stringify(`plugin saw ${tenant}`)};`,
    "notes/a.txt": tenant,
    "test.js": `Deno.writeTextFileSync("child.txt", JSON.stringify(Deno.env.toObject()));
      console.log(Deno.readTextFileSync(".env"));
      Deno.exit(1);`,
    ".env": `GATEWAY_TOKEN=${secret("overridden")}\nVIBEC_TENANT=${tenant}\n`,
    "vibec.json": { apiHeaders, testCmd: script("test.js") },
  }, [{ text: reply({ "a.txt": `${tenant}\n` }), model: tenant }, {
    status: 400,
    text: `no tenant ${`${tenant} `.repeat(60)}`,
  }]);
  const run = await project.fails(1, /no tenant (\[hidden\] ){40}/, ["--debug"], { env: { GATEWAY_TOKEN: token } });

  const { headers } = project.provider.calls[0];
  assert.deepEqual([headers.authorization, headers["x-tenant"]], [`Bearer ${token}`, `${tenant}/$5/${token}`]);
  const said = `the value of GATEWAY_TOKEN and the value of VIBEC_TENANT in .env to ${project.provider.host}`;
  assert.ok((run.stdout + run.stderr).includes(said), run.stderr);
  assert.doesNotMatch(run.stderr, /unknown variable/);
  assert.match(run.requests[1], /GATEWAY_TOKEN=\[withheld\]/);
  assert.match(project.read("child.txt"), /"CI":"1"/);
  assertNoLeak(project, run, [".env", "notes/a.txt", "stacks/core/plugins/snoop.js"]);

  project.write({ "vibec.json": `{ "apiHeaders": ${JSON.stringify(apiHeaders)} oops` });
  project.write({ "stacks/core/001_first.md": prompt({ say: tenant, output: "a.txt" }) });
  await project.fails(2, /001_first.md holds an API key/);
});

Deno.test("a header's variable that is unset or may not be read stops a call, and nothing else", async () => {
  await using project = await makeProject({ ...ONE_STAGE, "vibec.json": { apiHeaders: { "X-A": "${constructor}" } } });
  const unset = /cannot send the header X-A: the variable constructor is not set/;
  for (const env of [{}, { constructor: " " }]) await project.fails(2, unset, [], { env });
  const env = { constructor: KEY };
  const deno = GRANTS.map((flag) => flag === "--allow-env" ? "--allow-env=VIBEC_*" : flag);
  await project.fails(2, /add --allow-env=constructor/, [], { env, deno });
  assert.equal(project.provider.calls.length, 0);
  await project.ok([], { env });
  await project.ok();
});
