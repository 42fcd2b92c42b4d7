import { ROW_HEIGHT } from "./graph.ts";

/** The page's style sheet. It is a module because vibec also runs from a URL and as a binary, with no files beside it. */
export const STYLE: string = `
:root {
  color-scheme: light dark;
  --page: #f7f7f5; --card: #fff; --shade: #f7f7f5; --rule: #e0e0dc; --edge: #8b8d92;
  --ink: #1d1f23; --soft: #5c6068; --link: #1f55b8;
  --good: #176b37; --bad: #b0261e; --warn: #7d5200;
  --good-fill: #e6f5ea; --bad-fill: #fdecea; --warn-fill: #fcf1d4; --soft-fill: #ededea;
  --keyword: #8427ab; --string: #0a5f73; --number: #964100;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #121316; --card: #1a1c20; --shade: #202328; --rule: #31343b; --edge: #747983;
    --ink: #e4e5e8; --soft: #a3a8b1; --link: #8db4f7;
    --good: #74d192; --bad: #f7958d; --warn: #e8c063;
    --good-fill: #182d21; --bad-fill: #38201f; --warn-fill: #352c15; --soft-fill: #2a2d33;
    --keyword: #d7a6f5; --string: #7fd0dc; --number: #f0b27a;
  }
}
* { box-sizing: border-box; }
html { scroll-padding-top: 3.75rem; }
body {
  margin: 0; background: var(--page); color: var(--ink); overflow-wrap: anywhere; tab-size: 4;
  font: 0.875rem/1.5 system-ui, -apple-system, "Segoe UI", "Liberation Sans", sans-serif;
}
h1, h2, h3, h4, p, dl, dd, ul { margin: 0; }
a { color: var(--link); text-decoration: none; }
a:hover, dd a { text-decoration: underline; text-underline-offset: 0.2em; }
dd a { text-decoration-color: var(--edge); }
:focus-visible { outline: 2px solid var(--link); outline-offset: 2px; border-radius: 2px; }
code, .code, .mono, .path, .run > :first-child { font: 0.78rem/1.25rem var(--mono); font-variant-ligatures: none; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.why, .note, .cut, .tag, dt, footer, section > header p { color: var(--soft); font-weight: 400; }
.note { padding: 0.75rem 1rem; }
.counts { white-space: nowrap; }
.counts, .figure { font-variant-numeric: tabular-nums; }

nav { position: sticky; top: 0; z-index: 3; background: var(--card); border-bottom: 1px solid var(--rule); }
nav div, main, footer { max-width: 84rem; margin: 0 auto; padding: 0 2rem; }
nav div { display: flex; gap: 1.5rem; align-items: center; height: 2.75rem; white-space: nowrap; }
nav a { color: var(--soft); }
nav .brand { margin-right: auto; color: var(--ink); font-weight: 600; }
footer { padding-block: 2rem; }

main > header { display: flex; flex-wrap: wrap; align-items: center; gap: 0.75rem; padding-top: 1.75rem; }
h1 { font-size: 1.625rem; line-height: 1.2; letter-spacing: -0.01em; }
dl { display: flex; flex-wrap: wrap; width: 100%; }
main > header dl { gap: 0.75rem 3rem; }
main > header dd { font-size: 1rem; font-weight: 600; }
.warnings { width: 100%; padding: 0.6rem 1rem 0.6rem 2rem; border-radius: 8px; background: var(--warn-fill); }
section { margin-top: 1.75rem; }
section > header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 0.75rem; margin-bottom: 0.6rem; }
h2 { font-size: 1.125rem; }
.card { background: var(--card); border: 1px solid var(--rule); border-radius: 8px; overflow: clip; }
.card + .card { margin-top: 1.25rem; }
.card:target { border-color: var(--link); }
.badge {
  padding: 0.125rem 0.55rem; border-radius: 1rem; font-size: 0.75rem; font-weight: 600; white-space: nowrap;
  color: var(--soft); background: var(--soft-fill);
}
.badge.fresh { color: var(--good); background: var(--good-fill); }
.badge.stale { color: var(--warn); background: var(--warn-fill); }

table { width: 100%; border-spacing: 0; font-size: 14px; }
tr { height: ${ROW_HEIGHT}px; }
th, td { padding: 0 1rem; text-align: left; white-space: nowrap; }
thead { position: sticky; top: 2.75rem; z-index: 2; box-shadow: 0 1px var(--rule); }
thead tr > * { background: var(--shade); color: var(--soft); font-size: 12px; font-weight: 600; }
tbody tr > :not(.node) { box-shadow: inset 0 1px var(--rule); }
tbody th { width: 100%; max-width: 0; overflow: hidden; text-overflow: ellipsis; font-weight: 500; }
tbody th .why { margin-left: 0.75rem; }
tr:target > :not(.node) { background: var(--shade); }
tbody tr { scroll-margin-top: 30vh; }
tbody a { scroll-margin-top: ${ROW_HEIGHT}px; }
.node { padding-right: 0.5rem; }
.node + th { padding-left: 0.25rem; }
.figure { text-align: right; }
svg { display: block; position: relative; overflow: visible; pointer-events: none; }
path { fill: none; stroke: var(--edge); stroke-width: 1.25; }
circle { fill: var(--card); stroke: var(--edge); stroke-width: 2; }
circle.fresh { fill: var(--good); stroke: var(--good); }
circle.stale { stroke: var(--warn); }
tr:is(:hover, :focus-within, :target) svg { z-index: 1; }
tr:is(:hover, :focus-within, :target) path { stroke: var(--link); stroke-width: 2.5; }

article > header {
  display: flex; flex-wrap: wrap; align-items: baseline; gap: 0.25rem 0.75rem; padding: 0.75rem 1rem;
  border-bottom: 1px solid var(--rule);
}
h3 { font-size: 1rem; }
.steps { display: flex; gap: 1rem; margin-left: auto; }
.steps, article dl { font-size: 0.8125rem; }
article dl { gap: 0 1.5rem; }
article dl div { display: flex; gap: 0.4rem; }
dt { flex: none; }
.pair { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); }
.prompt { border-right: 1px solid var(--rule); }
.prompt > div { position: sticky; top: 2.75rem; }
h4, summary { padding: 0.5rem 1rem; background: var(--shade); font-size: 0.8125rem; line-height: 1.25rem; }
h4 { font-weight: 600; color: var(--soft); }
h4, details[open] > summary { border-bottom: 1px solid var(--rule); }
* + h4, details + details { border-top: 1px solid var(--rule); }
.changes > details:last-child:not([open]) { box-shadow: 0 1px var(--rule); }
.prose { padding: 0.75rem 1rem; }
.prose p { white-space: pre-wrap; min-height: 0.75em; }
.prose .heading { font-weight: 600; }
.prose .item { padding-left: 0.7em; text-indent: -0.7em; }
.prose code { border-radius: 3px; background: var(--soft-fill); }
.prose .mono { color: var(--soft); }

summary { display: flex; align-items: center; gap: 0.6rem; cursor: pointer; list-style: none; }
summary::-webkit-details-marker { display: none; }
summary::before {
  content: ""; flex: none; width: 0.4rem; height: 0.4rem; rotate: -45deg;
  border: solid var(--soft); border-width: 0 1.5px 1.5px 0;
}
details[open] > summary::before { rotate: 45deg; translate: 0 -0.1rem; }
summary:focus-visible { outline-offset: -2px; border-radius: 7px; }
summary .path { font-weight: 600; }
summary .counts { margin-left: auto; color: var(--soft); }
.tag { flex: none; max-width: 50%; }
.code > [data-n] {
  display: block; position: relative; min-height: 1.25rem; padding: 0 1rem 0 9ch; white-space: pre-wrap;
  text-decoration: none;
}
.code > [data-n]::before {
  content: attr(data-n); position: absolute; left: 0; width: 6ch; text-align: right; white-space: nowrap;
  color: var(--soft);
}
.code > :is(ins, del)::after { position: absolute; top: 0; left: 7ch; }
ins { background: var(--good-fill); }
del { background: var(--bad-fill); }
ins::after { content: "+"; color: var(--good); }
del::after { content: "−"; color: var(--bad); }
.k { color: var(--keyword); }
.s { color: var(--string); }
.n { color: var(--number); }
.t { color: var(--link); }
.c { color: var(--soft); font-style: italic; }
hr { height: 0.625rem; margin: 0; border: dashed var(--rule); border-width: 1px 0; background: var(--shade); }

.run { display: grid; grid-template-columns: 17rem minmax(0, 1fr); }
.run + .run { border-top: 1px solid var(--rule); }
.run > :first-child { position: sticky; top: 3rem; align-self: start; padding: 0 1rem; outline-offset: -2px; }
.run .code { border-left: 3px solid var(--hue, var(--edge)); }
.run.base > span { color: var(--soft); }
.run.edit { --hue: var(--warn); background: var(--warn-fill); }
.hue0 { --hue: #5b8def; }
.hue1 { --hue: #e08a3c; }
.hue2 { --hue: #3aa88f; }
.hue3 { --hue: #b072d9; }
.hue4 { --hue: #dd6a8f; }
.hue5 { --hue: #93a23a; }

@media (max-width: 56rem) {
  nav div, main, footer { padding-inline: 0.75rem; }
  main > header dl { gap: 0.5rem 1.75rem; }
  .wider { display: none; }
  .pair, .run { grid-template-columns: minmax(0, 1fr); }
  .prompt { border-right: 0; border-bottom: 1px solid var(--rule); }
  .prompt > div { position: static; }
  .run > :first-child { position: static; border-left: 3px solid var(--hue, var(--edge)); }
}
@media (max-width: 36rem) {
  .wide, tbody .why, nav .brand span { display: none; }
  nav div { gap: 0.75rem; font-size: 0.8125rem; }
  th, td { padding-inline: 0.5rem; }
  .steps { order: 1; margin-left: 0; }
}
@media print {
  nav, .steps { display: none; }
}
`;
