import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { build } from "../../mod.ts";
import { prompt, scribe } from "../support/model.ts";
import { denoCommand, makeProject } from "../support/project.ts";

const FIRST = "stacks/core/001_first.md";
const bytesOf = (binary: string) => new Uint8Array(Buffer.from(binary, "latin1"));
const png = (rest = "") => bytesOf(`\x89PNG\r\n\x1a\n\0\0\0\rIHDR${rest}`);
const sent = (path, bytes, mediaType = "image/png") => ({ path, mediaType, base64: bytes.toBase64() });

/** Builds, and returns the user's turn of each request. */
async function run(workdir, options = {}) {
  const turns = [];
  await build({
    workdir,
    ...options,
    model({ messages }) {
      turns.push(messages[1]);
      return Promise.resolve({ text: scribe({ text: messages[1].content }) });
    },
  });
  return turns;
}

Deno.test("named images go out in order, each as the type that its bytes have", async () => {
  const files = {
    "b.png": png(),
    "photo.png": bytesOf("\xff\xd8\xff\xe0\0\x10JFIF\0\x01"),
    "a.webp": bytesOf("RIFF\n\0\0\0WEBPVP8 \x01"),
    "c.gif": bytesOf("GIF89a\x01\0\x01\0\x80"),
  };
  const types = ["png", "jpeg", "webp", "gif"];
  await using project = await makeProject({
    "vibec.json": {},
    ...files,
    "notes.txt": "GIF89a is a format\n",
    [FIRST]: prompt({ context: `notes.txt, ${Object.keys(files).join(", ")}`, output: "a.txt" }),
  });
  const [{ content, images }] = await run(project.root);
  assert.deepEqual(images, Object.entries(files).map(([path, bytes], i) => sent(path, bytes, `image/${types[i]}`)));
  assert.match(content, /in this order\.\n\n- b\.png\n- photo\.png\n- a\.webp\n- c\.gif\n/);
  assert.deepEqual(content.match(/^File: .*/gm), ["File: notes.txt"]);
});

Deno.test("a changed image makes its stage stale, and changing it back takes no call", async () => {
  for (const place of ["mock.png", "output/bootstrap/mock.png"]) {
    await using project = await makeProject({
      "vibec.json": {},
      [place]: png("1"),
      [FIRST]: prompt({ context: "mock.png", output: "a.txt" }),
    });
    assert.equal((await run(project.root)).length, 1);
    assert.deepEqual(await run(project.root), []);
    project.write({ [place]: png("2") });
    assert.match((await project.ok(["status"])).stdout, /mock\.png changed/);
    const [{ content, images }] = await run(project.root);
    assert.match(content, /The context file mock\.png changed\./);
    assert.deepEqual(images, [sent("mock.png", png("2"))]);
    project.write({ [place]: png("1") });
    assert.deepEqual(await run(project.root), []);
  }
});

Deno.test("a revision of the tree shows each new version of an image, whose size crowds out no stage", async () => {
  const large = (version) => png(version.repeat(2_000_000));
  await using project = await makeProject({
    "vibec.json": {},
    "mock.png": large("1"),
    [FIRST]: prompt({ say: "one", context: "mock.png", output: "a.txt" }),
    "stacks/core/002_second.md": prompt({ say: "two", context: "a.txt", output: "a.txt" }),
  });
  await run(project.root);
  for (const version of ["2", "3"]) {
    project.write({ "mock.png": large(version) });
    const turns = await run(project.root);
    assert.equal(turns.length, 1);
    assert.match(turns[0].content, /^Step core\/002_second:[^]*^# Images\n[^]*^- mock\.png$/m);
    assert.ok(turns[0].images[0].base64 === large(version).toBase64());
  }
});

Deno.test("folders and globs pass over images, which are no input of the stage", async () => {
  await using project = await makeProject({
    "vibec.json": {},
    "art/a.png": png(),
    "art/notes.txt": "notes\n",
    "output/bootstrap/icons/b.png": png(),
    [FIRST]: prompt({ context: "art/, art/*.png, icons/", output: "a.txt" }),
  });
  assert.equal((await run(project.root))[0].images, undefined);
  const { context } = project.ledger().stages["core/001_first"].inputs;
  assert.deepEqual(Object.keys(context).filter((path) => context[path]), ["art/notes.txt"]);
  project.write({ "art/a.png": png("2") });
  const { stderr } = await project.ok(["check"]);
  assert.match(stderr, /"art\/\*\.png" .* finds only binary files; name an image outright/);
});

Deno.test("an image is refused if it holds the key or is of another kind, and by --api-command", async () => {
  const key = "sk-image-0123456789abcdef";
  await using project = await makeProject({
    "vibec.json": {},
    "mock.png": png(`tEXt${key}`),
    "tool.js": `Deno.writeTextFileSync("ran.txt", "");`,
    [FIRST]: prompt({ context: "mock.png", output: "a.txt" }),
  });
  await project.fails(2, /"mock\.png" as context: it holds the API key/, [], { env: { VIBEC_API_KEY: key } });
  const command = ["--api-command", denoCommand("run --allow-write tool.js")];
  await project.fails(2, /takes only text, so it cannot be shown the image mock\.png/, command);
  assert.ok(!project.exists("ran.txt"));
  project.write({ "mock.png": bytesOf("BM\x01\0\0\0\x02") });
  await project.fails(2, /it is a binary file[^]*must be PNG, JPEG, WebP or GIF/);
  assert.equal(project.provider.calls.length, 0);
});
