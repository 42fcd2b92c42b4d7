import { assertGives, assertRefused, render } from "./replies.ts";

const route = (n: number, body = `page${n}`): string => `function route${n}() {\n  return ${body};\n}\n`;
const routes = (count: number): string => Array.from({ length: count }, (_, n) => route(n + 1)).join("");
const ONE = route(0, "home");
const NEW = { outputs: ["app.js"] };
const STAGE = { ...NEW, earlier: { "app.js": route(0) + routes(9) } };
const block = (text: string, tag = "js"): string => "```" + `${tag}\n${text}` + "```\n";

const SAYS_PART: ((text: string) => string)[] = [
  (text) => render("app.js (only the changed function)", text),
  (text) => render("app.js (add at the bottom)", text),
  (text) => `Update route0, and leave the rest of the file alone.\n\n${render("app.js", text)}`,
  (text) => `### app.js\n${block(text)}Replace \`route0\` with the code above.`,
  (text) => `${render("app.js", text)}\nThe rest of the file is unchanged.`,
  (text) => `Add this to the end of app.js:\n${render("app.js", text)}`,
];

Deno.test("a block that the reply calls a fragment does not replace the file", () => {
  for (const reply of SAYS_PART) assertRefused(reply(ONE), /only a part/, STAGE);
  assertRefused(render("app.js", `// Paste this after your routes\n${ONE}`), /only a part/, STAGE);
  assertRefused(SAYS_PART[0](ONE), /only a part/, NEW);
});

Deno.test("the same words are harmless beside a block that holds the whole file", () => {
  for (const reply of SAYS_PART) assertGives(reply(ONE + routes(9)), { "app.js": ONE + routes(9) }, STAGE);
});

Deno.test("a much shorter file passes if nothing says that it is a part", () => {
  for (
    const talk of [
      "",
      "I removed the unused routes. The rest of the file is unchanged.",
      "Replace `app.js` with this.",
      "Replace your existing code with the following.",
      "Add this to the end of index.html.",
      "Leave the other files as they are.",
      `Add this below your imports:\n${block("route0();\n")}`,
    ]
  ) {
    assertGives(`${talk}\n${render("app.js", ONE)}`, { "app.js": ONE }, STAGE);
    assertGives(`${render("app.js", ONE)}\n${talk}`, { "app.js": ONE }, STAGE);
  }
  const renamed = routes(10).replaceAll("route", "show").replaceAll("page", "view");
  assertGives(`${render("app.js", renamed)}New names; everything else stays the same.`, { "app.js": renamed }, STAGE);
  assertGives(render("app.js (only the home page is left)", ONE), { "app.js": ONE }, STAGE);
});

Deno.test("the old half of a comparison is not taken for the file", () => {
  const comparison = `Before:\n${block("go(1);\n")}After:\n${block("go(2);\n")}`;
  assertRefused(`File: app.js\n\n${comparison}`, /before the change/, NEW);
  assertGives(`${render("app.js", ONE)}\n${comparison}`, { "app.js": ONE });
});

Deno.test("a file that goes on in a second block is refused", () => {
  for (
    const second of [
      `Next, in the same file:\n${block(routes(1))}`,
      `And the rest:\n\n${render("app.js", "start();\nwait();\n")}`,
      `Then add this to the end of app.js:\n${block("start();\n")}`,
    ]
  ) assertRefused(render("app.js", ONE) + second, /spread over more than one block/, NEW);
  assertGives(`${render("app.js", ONE)}Note this line in the same file:\n${block("return home;\n")}`, {
    "app.js": ONE,
  });
});

Deno.test("a snippet after a summary does not replace a short file", () => {
  const summary = `${render("app.js", ONE)}\nIn short:\n- File: app.js - serves the home page\n\n`;
  for (const talk of ["", "Usage:\n"]) assertRefused(summary + talk + block("route0();\n"), /two blocks could be/, NEW);
  assertGives(`${render("app.js", "draft();\n")}Sorry, this is right:\n${render("app.js", ONE)}`, { "app.js": ONE });
});

Deno.test("the block in a refusal or a question is not the only output", () => {
  for (
    const reply of [
      `I cannot write app.js without the schema. It needs\n${block("db.users\n", "")}`,
      `Which router is this for? Check with\n${block("router.version\n")}`,
      `Das geht nicht.\n${block("TypeError: route is not a function\n", "")}`,
    ]
  ) assertRefused(reply, /asks or declines/, NEW);
  assertGives(`I can't run it, but here is the code:\n${block(ONE)}Shall I add more?`, { "app.js": ONE });
  assertGives(`I can't run it. Is that a problem?\n${render("app.js", ONE)}`, { "app.js": ONE });
});
