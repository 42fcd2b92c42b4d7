import assert from "node:assert/strict";
import { prompt, reply } from "../support/model.ts";
import { makeProject, until } from "../support/project.ts";
import { IN_SANDBOX } from "../support/sandbox.ts";

const STAGE = { "stacks/core/001_a.md": prompt({ say: "one", output: "a.txt" }) };

/** A project, and a folder beside it that stands for the home folder. */
async function confined(files, settings = {}, script = undefined) {
  const home = await makeProject({ ".ssh/id": "CANARY", ".cargo/credentials.toml": "CANARY", "notes.txt": "CANARY" });
  const project = await makeProject({ ...STAGE, ...files, "vibec.json": { testSandbox: true, ...settings } }, script);
  const [dispose, start] = [project[Symbol.asyncDispose], project.start];
  return Object.assign(project, {
    home,
    start: (args, options) => start(args, { ...options, env: { HOME: home.root, DENO_DIR, ...options?.env } }),
    [Symbol.asyncDispose]: () => Promise.all([dispose(), home[Symbol.asyncDispose]()]),
  });
}

const { denoDir: DENO_DIR } = JSON.parse(
  new TextDecoder().decode(new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout),
);

/** Runs each shell command in one run of the tests, and returns those that succeeded. */
async function allowed(project, commands, options) {
  const tree = JSON.parse(project.read("vibec.json")).inPlace ? "." : "output/current";
  const script = commands.map((command, i) => `if (${command}) >/dev/null 2>&1; then echo ${i}; fi`).join("\n");
  project.write({ "try.sh": script });
  await project.ok(["--test-cmd", `sh try.sh > ${tree}/allowed.txt # ${crypto.randomUUID()}`], options);
  return project.read(`${tree}/allowed.txt`).split("\n").filter(Boolean).map((i) => commands[i]);
}

for (const inPlace of [false, true]) {
  const mode = inPlace ? "in place" : "on output/current";
  Deno.test(`${mode}, tests read the project and write the tree, and nothing private`, IN_SANDBOX, async () => {
    await using project = await confined({
      ".env": "A=CANARY\n",
      ".env.local": "A=CANARY\n",
      "api/.env": "A=CANARY\n",
      ".env.example": "A=\n",
      ".git/HEAD": "ref\n",
      "source.txt": "mine\n",
    }, { inPlace });
    await project.ok();
    Deno.symlinkSync(project.home.path("notes.txt"), project.path("link"));
    const tree = inPlace ? "." : "output/current";
    const may = [
      "cat source.txt .env.example stacks/core/001_a.md .git/HEAD",
      `cat ${tree}/a.txt && mkdir ${tree}/made && echo x > ${tree}/made/file`,
      'echo x > "$(mktemp)" && mkdir -p ~/.cache/tool && echo x > ~/.cache/tool/file && echo x > ~/left',
    ];
    const mayNot = [
      ...[".env", ".env.local", "api/.env", "link", "~/.ssh/id", "~/notes.txt"].map((path) => `grep CANARY ${path}`),
      "ls .vibec/cache",
      "grep CANARY /proc/[0-9]*/environ",
      ...["stacks/core/001_a.md", "stacks/core/002_b.md", "vibec.json", ".git/HEAD", ".env", ".vibec/x"]
        .map((path) => `echo x > ${path}`),
      "echo x > output/.vibec_hashes.json",
      "touch output/stacks/core/001_a/*",
      ...["stacks", "vibec.json", "api", "output", ".env"].map((path) => `mv ${path} moved`),
      "umount .env",
      ...inPlace ? [] : ["echo x > source.txt", "echo x > new.txt"],
    ];
    const env = { VIBEC_API_KEY: "sk-CANARY-0123456789", SERVICE_TOKEN: "CANARY" };
    const home = project.home.files(".");
    assert.deepEqual(await allowed(project, [...may, ...mayNot], { env }), may);
    assert.deepEqual(project.home.files("."), home);
    assert.equal(project.read(`${tree}/made/file`), "x\n");

    project.write({ "vibec.json": { inPlace } });
    const unconfined = ["grep CANARY .env", "grep CANARY ~/.ssh/id", "grep CANARY /proc/[0-9]*/environ; [ $? != 1 ]"];
    assert.deepEqual(await allowed(project, unconfined, { env }), unconfined);
  });
}

Deno.test("in place, tests cannot create the settings or the .git that a project lacks", IN_SANDBOX, async () => {
  await using project = await confined({}, { inPlace: true });
  project.remove("vibec.json");
  const command = "for f in .env vibec.json .git/config output/x; do rmdir $f; echo x > $f && exit 1; done; :";
  await project.ok(["--in-place", "--test-sandbox", "--test-cmd", command]);
  assert.deepEqual([...Deno.readDirSync(project.root)].map(({ name }) => name).sort(), [
    ".vibec",
    "a.txt",
    "output",
    "stacks",
  ]);
});

Deno.test("variables that look like secrets are withheld, and others are not", IN_SANDBOX, async () => {
  await using project = await confined({});
  const secrets = ["GITHUB_TOKEN", "AWS_SECRET_ACCESS_KEY", "PGPASSWORD", "MYSQL_PWD", "SSH_AUTH_SOCK", "stripe_key"];
  const others = ["NODE_ENV", "TOKENIZERS_PARALLELISM", "GIT_AUTHOR_NAME", "KEYBOARD"];
  const env = { ...Object.fromEntries([...secrets, ...others].map((name) => [name, "x"])), DB: "pg://me:word@db/x" };
  const tests = (names) => names.map((name) => `test -n "$${name}"`);
  assert.deepEqual(await allowed(project, tests(Object.keys(env)), { env }), tests(others));
});

Deno.test(
  "tests have a loopback of their own, and reach this machine's servers only with network",
  IN_SANDBOX,
  async () => {
    await using project = await confined({
      "own.js": `const server = require("http").createServer((_, r) => r.end()).listen(0, "127.0.0.1", () =>
      fetch("http://127.0.0.1:" + server.address().port).then(() => process.exit(0)));`,
      "reach.js": `require("net").connect(process.argv[2], "127.0.0.1").on("connect", () => process.exit(0));`,
      "socket.js": `require("net").connect("service.sock").on("connect", () => process.exit(0));`,
    });
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const service = new Deno.Command("node", {
      args: [
        "-e",
        'require("net").createServer().listen("service.sock"); process.stdin.on("end", process.exit).resume()',
      ],
      cwd: project.root,
      stdin: "piped",
    }).spawn();
    try {
      await until(() => project.exists("service.sock"));
      const commands = ["node own.js", `node reach.js ${listener.addr.port}`, "node socket.js"];
      assert.deepEqual(await allowed(project, commands), commands.slice(0, 1));
      await project.fails(1, /"testSandbox": \{ "network": true \}/, ["--test-cmd", commands[1]]);
      project.write({ "vibec.json": { testSandbox: { network: true } } });
      assert.deepEqual(await allowed(project, commands), commands.slice(0, 2));
    } finally {
      await service.stdin.close();
      await service.status;
    }
  },
);

Deno.test("a denied read or write names the setting, which then allows that and no more", IN_SANDBOX, async () => {
  await using project = await confined({ ".env.test": "A=1\n", ".env": "A=CANARY\n", "reports/old": "" });
  await project.ok();
  const notes = project.home.path("notes.txt");
  const advice = {
    "cat ~/notes.txt": `"read": ["${notes}"]`,
    "node -e \"require('fs').readFileSync('.env.test')\"": '"read": [".env.test"]',
    "echo x > reports/new": '"write": ["reports"]',
    "mkdir coverage": '"write": ["coverage"]',
    "echo x > stacks/x": "never lets the tests write stacks/x",
  };
  for (const [command, text] of Object.entries(advice)) {
    const { stderr } = await project.fails(1, /tests failed/, ["--test-cmd", command]);
    assert.ok(stderr.includes(text), stderr);
  }
  assert.doesNotMatch((await project.fails(1, /tests failed/, ["--test-cmd", "cat absent"])).stderr, /sandbox/);

  project.write({ "vibec.json": { testSandbox: { read: ["~", ".env.test"], write: ["reports", "coverage", "."] } } });
  const may = ["cat ~/notes.txt", "cat .env.test", "echo x > reports/new", "echo x > coverage/new"];
  const mayNot = [
    "cat ~/.ssh/id",
    "cat ~/.cargo/credentials.toml",
    "cat .env",
    "echo x > stacks/x",
    "touch ~/notes.txt",
  ];
  assert.deepEqual(await allowed(project, [...may, ...mayNot]), may);
});

Deno.test("the formatter is confined too", IN_SANDBOX, async () => {
  await using project = await confined({ ".env": "A=CANARY\n" });
  await project.ok(["--format-cmd", "f() { { cat .env || echo denied; } >> $1; }; f"]);
  assert.equal(project.files()["a.txt"], "one\ndenied\n");
});

for (const how of ["ending", "a timeout", "SIGINT", "SIGKILL"]) {
  Deno.test(`${how} ends every process in the sandbox, a detached one too`, IN_SANDBOX, async () => {
    await using project = await confined({}, { iterations: 1 }, () => reply({ "a.txt": "a\n" }));
    const detach = "cd output/current; setsid flock lock sh -c 'touch held; sleep 600' >/dev/null 2>&1 & " +
      "until [ -e held ]; do sleep 0.05; done";
    const command = how === "ending" ? detach : `${detach}; sleep 600`;
    const run = project.start(["--test-cmd", command, ...how === "a timeout" ? ["--test-timeout", "3000"] : []]);
    await until(() => project.exists("output/current/held"));
    if (how.startsWith("SIG")) run.kill(how);
    await run.done;
    using lock = Deno.openSync(project.path("output/current/lock"));
    await until(() => lock.tryLockSync(true));
  });
}

Deno.test("a sandbox that cannot start stops the build before any call, and runs nothing", async () => {
  await using project = await confined({ "broken/bwrap": "#!/bin/sh\necho 'bwrap: no user namespaces' >&2; exit 1\n" });
  Deno.chmodSync(project.path("broken/bwrap"), 0o755);
  const args = ["--test-cmd", ": > ran"];
  for (const [folder, why] of [["stacks", "bwrap was not found"], ["broken", "no user namespaces"]]) {
    const env = { PATH: project.path(folder) };
    const run = await project.fails(2, RegExp(`cannot start the test sandbox: .*${why}\n.*bubblewrap`), args, { env });
    assert.equal(run.calls, 0);
  }
  assert.ok(!project.exists("ran"));
  await project.ok([...args, "--test-sandbox=false"], { env: { PATH: project.path("broken") } });
  assert.ok(project.exists("ran"));
});

Deno.test("a wrong testSandbox is refused", async () => {
  await using project = await confined({}, { testSandbox: { netwrok: true } });
  await project.fails(2, /testSandbox[^]*Did you mean network/);
});

Deno.test("init turns the sandbox on only where it starts, and says which", IN_SANDBOX, async () => {
  await using project = await makeProject();
  assert.match((await project.ok(["init"])).stdout, /chose +testSandbox: true/);
  assert.equal(JSON.parse(project.read("vibec.json")).testSandbox, true);
  for (const path of ["vibec.json", "stacks"]) project.remove(path);
  const { stdout } = await project.ok(["init"], { env: { PATH: project.root } });
  assert.match(stdout, /testSandbox: false \(bwrap was not found/);
});
