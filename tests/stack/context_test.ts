import assert from "node:assert/strict";
import { createHash, generateKeyPairSync } from "node:crypto";
import { build } from "../../mod.ts";
import { holdsPrivateKey } from "../../src/base/secrets/private_key.ts";
import { POSIX } from "../config/fixture.ts";
import { prompt, scribe } from "../support/model.ts";
import { makeProject } from "../support/project.ts";

const FIRST = "stacks/core/001_first.md";
const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const PEM = String(privateKey.export({ type: "pkcs8", format: "pem" }));
const BODY = PEM.split("\n")[1];

const texts = (...paths) => Object.fromEntries(paths.map((path) => [path, `text of ${path}\n`]));
const reading = (context, files) =>
  makeProject({ "vibec.json": {}, [FIRST]: prompt({ context, output: "a.txt" }), ...files });

async function run(workdir) {
  const seen = { requests: [], warnings: [] };
  await build({
    workdir,
    model({ messages }) {
      const text = messages.map(({ content }) => content).join("\n");
      seen.requests.push(text);
      return Promise.resolve({ text: scribe({ text }) });
    },
    onEvent: ({ level, message }) => level === "warning" && seen.warnings.push(message),
  });
  const sent = [...seen.requests.join("\n").matchAll(/^text of (.*)$/gm)].map(([, path]) => path).sort();
  return { ...seen, sent, warned: seen.warnings.join("\n") };
}

async function sentFor(context, files) {
  await using project = await reading(context, files);
  return (await run(project.root)).sent;
}

Deno.test("folders and globs obey nested .gitignore files, with negations, a mark and CRLF", async () => {
  const kept = ["conf/a.txt", "conf/keep.log", "conf/sub/b.log", "conf/sub/build/c.txt"];
  const files = {
    ".gitignore": "\ufeff*.log\r\n!keep.log\r\nvenv/\r\n!conf/venv/x.txt\r\nbuild/\r\n",
    "conf/sub/.gitignore": "!b.log\n/own.txt\n!build/\n",
    "conf/venv/.gitignore": "!x.txt\n",
    ...texts(...kept, "conf/run.log", "conf/venv/x.txt", "conf/sub/own.txt", "conf/sub/build/d.log", "conf/build/e"),
  };
  for (const context of ["conf/", "conf", "conf/**", "**/*.{txt,log}"]) {
    assert.deepEqual(await sentFor(context, files), kept, context);
  }
});

Deno.test("letter case in .gitignore counts as core.ignorecase says", async () => {
  const files = { ".gitignore": "*.log\n", ...texts("conf/A.LOG") };
  const withSetting = (value) => ({ ...files, ".git/config": `[core]\n\tignorecase = ${value}\n` });
  assert.deepEqual(await sentFor("conf/", withSetting(false)), ["conf/A.LOG"]);
  assert.deepEqual(await sentFor("conf/", withSetting(true)), []);
});

Deno.test("what is named outright is sent, and a glob in an ignored folder says why it finds nothing", async () => {
  const files = { ".gitignore": "dist\n*.log\n.env*\n", ...texts("dist/a/b.js", "dist/a/c.log", ".env.example") };
  assert.deepEqual(await sentFor("dist/a/c.log, .env.example", files), [".env.example", "dist/a/c.log"]);
  assert.deepEqual(await sentFor("dist/", files), ["dist/a/b.js"]);
  assert.deepEqual(await sentFor("dist/a/", files), ["dist/a/b.js"]);
  await assert.rejects(sentFor(".env.example.local", files), /may hold secrets/);
  await using project = await reading("dist/a/*.js", files);
  const { sent, warned } = await run(project.root);
  assert.deepEqual(sent, []);
  assert.match(warned, /finds nothing that \.gitignore allows/);
});

Deno.test("an enclosing repository's rules count where they may be read, unless they ignore everything", async () => {
  const inner = { "p/vibec.json": {}, [`p/${FIRST}`]: prompt({ context: "conf/", output: "a.txt" }) };
  const files = { ...inner, ".git/HEAD": "", ".gitignore": "/p/conf/b\n", ...texts("p/conf/a", "p/conf/b") };
  await using project = await makeProject(files);
  assert.deepEqual((await run(project.path("p"))).sent, ["p/conf/a"]);
  const deno = ["--allow-read=.", "--allow-write=.", "--allow-env", "--allow-net=127.0.0.1"];
  assert.match((await project.ok(["--force"], { cwd: project.path("p"), deno })).requests[0], /text of p\/conf\/b/);
  project.remove("p/output");
  project.remove("p/.vibec");
  project.write({ ".gitignore": "*\n" });
  assert.deepEqual((await run(project.path("p"))).sent, ["p/conf/a", "p/conf/b"]);
});

Deno.test("generated files are context whatever .gitignore says, and their loss is a change", async () => {
  await using project = await reading("logs/", {
    ".gitignore": "*.log\n",
    "stacks/core/000_log.md": prompt({ say: "logged", output: "logs/a.log" }),
  });
  await run(project.root);
  const recorded = () => project.ledger().stages["core/001_first"].inputs.context;
  assert.deepEqual(Object.keys(recorded()), ["logs/a.log"]);
  project.remove("stacks/core/000_log.md");
  await run(project.root);
  assert.deepEqual(recorded(), { "logs/": null });
});

Deno.test("private keys are told from mentions of them", () => {
  const armour = (label, fields = "") => `-----BEGIN ${label}-----\n${fields}${BODY}\n-----END ${label}-----\n`;
  const keys = [
    PEM,
    PEM.replaceAll("\n", "\r\n"),
    PEM.replaceAll("\n", " "),
    `key: |\n${PEM.replace(/^/gm, "  ")}`,
    JSON.stringify({ private_key: PEM }).replaceAll("/", "\\/"),
    PEM.split("\n").map((line) => `"${line}\\n"`).join(" +\n  "),
    armour("OPENSSH PRIVATE KEY"),
    armour("RSA PRIVATE KEY", "Proc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00FF\n\n"),
    armour("PGP PRIVATE KEY BLOCK", "Version: 2\nComment: a b\n\n"),
    `PuTTY-User-Key-File-3: ssh-ed25519\nPrivate-Lines: 1\n${BODY}\nPrivate-MAC: 00\n`,
  ];
  const header = "-----BEGIN PRIVATE KEY-----";
  const mentions = [
    `if (text.startsWith("${header}")) parseTheKeyThatFollows();`,
    `const pem = "${header}\\n" + base64EncodedPrivateKey + "\\n-----END PRIVATE KEY-----";`,
    `${header}\n...\n-----END PRIVATE KEY-----\n`,
    `${header}\n${"X".repeat(30)}\n-----END PRIVATE KEY-----\n`,
    `"${header}"\n${"/".repeat(80)}\n`,
    String(publicKey.export({ type: "spki", format: "pem" })),
  ];
  for (const text of keys) assert.equal(holdsPrivateKey(text), true, text);
  for (const text of mentions) assert.equal(holdsPrivateKey(text), false, text);
});

Deno.test("a private key is left out with a warning, unless it is named", async () => {
  await using project = await reading("conf/, conf/test.pem", { "conf/tls.txt": `live\n${PEM}`, "conf/test.pem": PEM });
  const { requests, warnings } = await run(project.root);
  assert.equal(requests[0].split(BODY).length, 2);
  assert.deepEqual(warnings, ["conf/tls.txt is left out of the context: it holds a private key"]);
});

Deno.test("a record that lists files which are now left out stays fresh, and no revision shows them", async () => {
  await using project = await reading("conf/", texts("conf/a.txt", "conf/run.log", "conf/venv/x"));
  await run(project.root);
  const ledger = project.ledger();
  ledger.stages["core/001_first"].inputs.context["conf/tls.pem"] = createHash("sha256").update(PEM).digest("hex");
  project.write({ "output/.vibec_hashes.json": { ...ledger, version: 1 }, "conf/tls.pem": PEM });
  project.write({ ".gitignore": "*.log\nvenv/\n", "conf/run.log": "later\n" });
  project.remove("conf/venv");
  assert.deepEqual((await run(project.root)).requests, []);
  project.write({ "conf/a.txt": "changed\n" });
  const { requests } = await run(project.root);
  assert.match(requests[0], /conf\/a\.txt changed/);
  // The stage's own file, which is shown too, echoes what the first build was sent.
  assert.doesNotMatch(requests.join().replace(/^File: a\.txt\n```[^`]*```/m, ""), /run\.log|venv|tls\.pem/);
});

Deno.test("a linked folder is followed inside the project, and warned of otherwise", { ignore: !POSIX }, async () => {
  await using outside = await makeProject(texts("far"));
  await using project = await reading("conf/", {
    ".gitignore": "/secret\n/shared/b\n",
    ...texts("conf/own", "shared/a", "shared/b", "secret/c", ".git/d"),
  });
  const refused = { out: outside.root, git: "../.git", up: "..", self: ".", hidden: "../secret", gone: "../none" };
  for (const [name, target] of Object.entries({ ...refused, shared: "../shared" })) {
    Deno.symlinkSync(target, project.path(`conf/${name}`));
  }
  Deno.symlinkSync("../conf", project.path("shared/back"));
  const { sent, warnings } = await run(project.root);
  assert.deepEqual(sent, ["conf/own", "shared/a"]);
  const expected = [...Object.keys(refused), "shared/back"].map((name) => `conf/${name}`);
  assert.deepEqual(warnings.map((text) => text.split(" ")[0]).sort(), expected.sort());
});

Deno.test("a glob finds the folder whose very name has brackets, and otherwise reads them as a set", async () => {
  for (const name of ["[id]", "[...slug]", "[[...all]]", "{x}", "{i,d}", "(group)", "(a)/[id]/[b-c]"]) {
    const files = texts(`app/${name}/p.tsx`, `app/${name}/q.css`, "app/i/p.tsx");
    for (const glob of [`app/${name}/*.tsx`, `app/${name}/**/*.{tsx,ts}`, `**/${name}/[p].tsx`]) {
      assert.deepEqual(await sentFor(`\`${glob}\``, files), [`app/${name}/p.tsx`], glob);
    }
  }
  assert.deepEqual(await sentFor("app/[id]/*.tsx", texts("app/i/p.tsx", "app/x/p.tsx")), ["app/i/p.tsx"]);
});

Deno.test("a stage that reads a generated bracketed folder waits for its writer", async () => {
  const page = (say) => ({ "stacks/core/000_page.md": prompt({ say, output: "app/[id]/p.tsx" }) });
  await using project = await reading("app/[id]/*.tsx", page("one"));
  await run(project.root);
  assert.deepEqual(Object.keys(project.ledger().stages["core/001_first"].inputs.context), ["app/[id]/p.tsx"]);
  project.write(page("two"));
  assert.match((await project.vibec(["status"])).stdout, /waits for core\/000_page/);
});
