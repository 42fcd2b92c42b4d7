import type { Block } from "./blocks.ts";
import { applyEdits, type Edit, editMarker, MOST_EDITS, readEdits } from "./edits.ts";
import { readFence } from "./fences.ts";
import { couldHold, isCode, isProse } from "./file_kinds.ts";
import { LONGEST_LABEL, saysUnchanged } from "./labels.ts";
import { anyOf, commentIn, findBlindPlaceholder, findPlaceholder, GONE, QUOTATION } from "./placeholders.ts";

/** What a reply's blocks for one file come to. Each reason is a clause that names the file. */
export type Outcome = { text: string; warning?: string } | { refusal: string; advice?: string } | { misfit: string };

const RANK = { stated: 2, bare: 1, mentioned: 0 } as const;
const DIFF_START = /^(?:diff --git |@@ (?:-\d+(?:,\d+)? \+\d+(?:,\d+)?|\.\.\.) @@|\*\*\* Begin Patch)/;

const PLACE = "(?:(?:to|at) the (?:very )?(?:end|bottom|top|start|beginning)|below|above|after|before|inside)\\b";
const PART = "(?:functions?|methods?|parts?|lines?|sections?|portions?|bits?|code|class(?:es)?|rules?)";
const ONLY_CHANGES =
  `\\b(?:only|just) (?:the )?(?:(?:changed|modified|updated|new|relevant|affected|added) ${PART}|changes)\\b`;

/** In a label, says outright that the block is not the file. */
const PARTIAL = /\b(?:continued|part \d|excerpt|snippet|partial|diff|append)\b/i;
/** In a label, says so unless the block turns out to hold the file. */
const PARTIAL_NOTE = anyOf(
  ONLY_CHANGES,
  `\\b(?:changes|additions|(?:changed|modified|new|relevant) ${PART}) only\\b|\\bfragment\\W*$|^\\W*lines \\d+ ?[-–] ?\\d`,
  `^\\W*(?:add|insert|paste|put)(?: this| these)? ${PLACE}`,
  `^\\W*(?:(?:changed|modified|relevant) ${PART}|replace (?:this|the \\S+) (?:function|method|section))\\W*$`,
);
/** Tells the reader to put the block somewhere in a file. */
const INSERT = anyOf(
  `\\b(?:add|insert|paste|put|place) (?:this|these|it|the (?:following|above))(?: \\w+){0,2} ${PLACE}`,
  "\\b(?:append|prepend) (?:this|these|it|the (?:following|above))\\b",
  "\\b(?:add|insert) (?:this|these|the (?:following|above))(?: \\w+)? (?:in)?to (?:(?:the|your) (?:existing |current )?(?:file|code)|FILE)\\b",
);
const SWAP =
  /\b(?:replace|swap) (.{1,60}?) (?:with|by|for)(?: (?:this|these|the (?:\w+ )?(?:above|below|following))\b|:)/i;
const EVERYTHING =
  /\b(?:whole|entire|everything|all|contents?)\b|^(?:it|(?:\w+ ){0,2}(?:file|code|version|script|implementation))$/i;
const KEEP_REST = anyOf(
  "(?<!\\b(?:I|we|to|will) )\\b(?:keep|leave) (?:the rest|everything else|(?:all )?(?:the |your )?(?:other|remaining) \\w+)\\b" +
    "(?<!files)(?! of (?:the|your) (?:files|project))",
  `\\b(?:here(?: is| are|'s|’s)|showing|shown?|sending) ${ONLY_CHANGES}`,
);
const REST_STAYS = /\b(?:the rest|everything else)\b.{0,30}\b(?:unchanged|the same|as (?:it )?(?:is|was)|untouched)/i;
const WHOLE = /\b(?:full|whole|complete|entire)(?: \w+)? (?:file|version|code|rewrite)\b|\brewr[io]t/i;
const OLD =
  /^\W*(?:before|old|original|previously|currently|find|replace|change|instead of)(?: (?:this|version|code|the change))?\W*$/i;
const NEW = /^\W*(?:after|with|to|becomes)(?: (?:this|the change))?\W*$/i;
const GOES_ON = anyOf(
  "\\bsame file\\b|^\\W*(?:(?:and|then|now|here is|here's) )+the rest\\W*$|\\b(?:rest|remainder) of (?:the file|it|FILE)\\W*$",
  "^\\W*(?:continued|continuing)\\b|\\b(?:second|next|last) (?:half|part) of (?:the file|FILE)|^\\W*part \\d\\W*$",
);
const OPTIONAL = /\b(?:if you|optional(?:ly)?|you (?:can|could|may|might))\b/i;
const USAGE = /\b(?:try|usage|use|run|example|call|test)\b/i;
const CORRECTS = /\b(?:correct|fix|final|updated|revised|sorry|oops|mistake|actually|again|instead)/i;
const DECLINES = anyOf(
  "\\bI(?: can(?:no|'|’)t| won['’]t| could(?: not|n['’]t)| need (?:more|to (?:see|know)|you)|(?: am|['’]m) (?:unable|not able))",
  "\\b(?:please|(?:could|can) you(?: please)?) (?:send|provide|share|paste|clarify|confirm)\\b",
);
const PRESENTS = /\bhere(?: is|'s|’s| it is| you go)\b(?!.*\b(?:error|output|log|message)\b)/i;
const QUOTES = /\b(?:says|said|reports|prints|fails with|(?:the|this) (?:error|output)(?: is)?)\W*$/i;
const ERROR = /^(?:\w*(?:Error|Exception)(?:\[\w+\])?: |error: |Traceback \(|npm ERR!)/;

/** Works out one file from the blocks that carry its name: the last whole version, and then any edits after it. */
export function settleFile(
  path: string,
  blocks: readonly Block[],
  versions: { earlier?: string; unseen?: string },
): Outcome {
  const { earlier, unseen } = versions;
  let whole: Block | undefined;
  let edits: Edit[] = [];
  let broken = false;
  let warning: string | undefined;
  let doubt: string | undefined;

  for (const block of blocks) {
    const found = editsIn(block, path, earlier);
    if (found) {
      for (const edit of found.edits) edits.push(edit);
      broken ||= found.broken;
      continue;
    }
    if (rankOf(block) < RANK.stated && !whole && edits.length > 0) continue;
    if (whole) {
      const summary = rankOf(block) === RANK.stated && rankOf(whole) > RANK.mentioned ? afterSummary(block) : undefined;
      const goesOn = rankOf(block) === RANK.stated && addsTo(block, path);
      if ((summary || goesOn) && !isCopy(whole.lines, block.lines) && !isRevision(whole.lines, block.lines)) {
        if (goesOn) doubt = inPieces(path);
        else if (summary === "unclear") doubt = `two blocks could be ${path}`;
        continue;
      }
      const outranks = rankOf(block) > rankOf(whole);
      const corrects = rankOf(block) === RANK.stated || rankOf(block) === rankOf(whole) && rankOf(block) > 0;
      if (!outranks && !corrects && !isRevision(whole.lines, block.lines)) {
        const couldBeEither = rankOf(whole) === RANK.mentioned && block.lines.length >= whole.lines.length;
        if (couldBeEither) doubt = `two blocks could be ${path}`;
        continue;
      }
      const isPiece = !outranks && whole.lines.length >= 10 && block.lines.length * 2 < whole.lines.length;
      if (isPiece && rankOf(block) < RANK.stated) continue;
      doubt = isPiece ? `the last block for ${path} is too short to replace the one before it` : undefined;
      warning = `the reply has more than one version of ${path}; the last is used`;
    }
    [whole, edits, broken] = [block, [], false];
  }

  if (doubt) return { refusal: doubt };
  if (whole && isDiff(whole, path)) return { refusal: `the block for ${path} is a diff` };
  if (whole && isCode(path) && readFence(firstLine(whole))) {
    return { refusal: `the block for ${path} starts with a second fence` };
  }
  if (whole && isMarker(whole, path)) whole = undefined;
  if (!whole && edits.length === 0 && earlier === undefined) return { refusal: nothingToKeep(path) };
  if (whole && isExcerpt(whole, earlier)) return { refusal: `the block for ${path} looks like an excerpt` };
  const refusal = whole && whyNotWhole(whole, path, versions);
  if (refusal) return { refusal };
  let text = whole ? whole.lines.map((line) => line + "\n").join("") : earlier;
  if (edits.length > 0) {
    const result = broken
      ? { misfit: "an edit lacks its SEARCH or REPLACE line" }
      : edits.length > MOST_EDITS
      ? { misfit: `there are more than ${MOST_EDITS} edits` }
      : applyEdits(text ?? "", edits);
    if ("misfit" in result) {
      return { misfit: `in ${path}, ${text === undefined ? "there is no earlier version to edit" : result.misfit}` };
    }
    text = result.text;
  }
  const placeholder = earlier === undefined
    ? findBlindPlaceholder(path, text!, unseen)
    : findPlaceholder(path, earlier, text!);
  if (!placeholder) return { text: text!, warning };
  const lines = placeholder.lost === 1 ? "1 line" : `${placeholder.lost ?? "some"} lines`;
  return {
    refusal: `the placeholder ${JSON.stringify(placeholder.text)} stands in for ${lines} of ${path}`,
    advice: "Write out every line that stays, and leave no comment in place of lines that should go.",
  };
}

/** Why a file cannot be marked as unchanged. */
export function nothingToKeep(path: string): string {
  return `there is no earlier version of ${path} to leave unchanged`;
}

/** Why a file that goes on in a second block is refused. */
export function inPieces(path: string): string {
  return `${path} is spread over more than one block`;
}

/** Whether `next` reads as another version of all of `first`, as opposed to an excerpt or an example. */
export function isRevision(first: readonly string[], next: readonly string[]): boolean {
  if (next.length < first.length * 0.8) return false;
  const [old, now] = [distinct(first), distinct(next)];
  const shared = now.intersection(old).size;
  return shared > 0 && shared * 2 >= old.size && shared < now.size;
}

function isCopy(first: readonly string[], next: readonly string[]): boolean {
  return first.length === next.length && first.every((line, at) => line === next[at]);
}

function firstLine(block: Block): string {
  return block.lines.find((line) => line.trim() !== "") ?? "";
}

function rankOf(block: Block): number {
  return RANK[block.label?.form ?? "mentioned"];
}

/** A block holds edits if it starts with one. Markers further down are content, unless only comments surround them. */
function editsIn(block: Block, path: string, earlier: string | undefined): ReturnType<typeof readEdits> | undefined {
  const found = readEdits(block.lines);
  if (found.edits.length === 0) return;
  if (editMarker(firstLine(block)) === "search") return found;
  if (earlier === undefined || earlier.includes("<<<<<")) return;
  const isRemark = (line: string): boolean => line.trim() === path || commentIn(line, isProse(path)) !== undefined;
  if (found.around.every(isRemark)) return found;
}

function isDiff(block: Block, path: string): boolean {
  const { lines, info } = block;
  if (/\.(?:diff|patch|rej)$/i.test(path)) return false;
  if (DIFF_START.test(firstLine(block))) return true;
  if (/^(?:diff|patch|udiff)\b/i.test(info)) return lines.some((line) => /^[+-]/.test(line));
  return lines[0]?.startsWith("--- ") && lines[1]?.startsWith("+++ ") &&
      (lines[0].endsWith(path) || lines[2]?.startsWith("@@")) || false;
}

/** Whether a block only says "unchanged", or is empty under a label that says so. */
function isMarker(block: Block, path: string): boolean {
  const [only, second] = block.lines.filter((line) => line.trim() !== "");
  if (only === undefined) return saysUnchanged(block.label?.note ?? "");
  const isAside = only.startsWith("(") || commentIn(only, isProse(path)) !== undefined;
  return second === undefined && isAside && saysUnchanged(only);
}

/** A block that nothing names outright, and that is empty or far shorter than the file was, is likely a part of it. */
function isExcerpt(block: Block, earlier: string | undefined): boolean {
  if (rankOf(block) > RANK.mentioned) return false;
  return block.lines.length * 2 < (earlier?.trimEnd().split("\n").length ?? 1);
}

/** Why the words around a block show that it is not all of the file, if they do. */
function whyNotWhole(
  block: Block,
  path: string,
  { earlier, unseen }: { earlier?: string; unseen?: string },
): string | undefined {
  const note = block.label?.note ?? "";
  const marked = `the block for ${path} is marked as only a part of it`;
  if (PARTIAL.test(note)) return marked;
  if (OLD.test(block.intro) || /^\W*(?:before|old version)\W*$/i.test(note)) {
    return `the block for ${path} shows it before the change`;
  }
  if ((block.label?.form ?? "mentioned") === "mentioned" && isQuoted(block)) {
    return `the reply asks or declines, and its block does not seem to be ${path}`;
  }
  const known = earlier ?? unseen;
  if (earlier !== undefined && !lacksMuch(block.lines, earlier)) return;
  if (PARTIAL_NOTE.test(note)) return marked;
  if (known === undefined || !lacksMuch(block.lines, known)) return;

  const first = block.lines.find((line) => line.trim() !== "") ?? "";
  const heading = known.includes(first) ? "" : commentIn(first, isProse(path))?.replace(QUOTATION, "") ?? "";
  const talk = earlier === undefined ? [] : [
    ...block.before.filter((line) => !/\bthe (?:\w+ )?above\b/i.test(line)),
    // A line that ends in a colon is about what comes next.
    ...block.after.filter((line) => !/[:：]\W{0,3}$/.test(line.trimEnd())),
  ];
  const sentences = [heading, ...talk].flatMap((line) => sentencesAbout(line, path));
  // Summaries of whole files also say that the rest is unchanged, so it takes a large loss that nothing accounts for.
  const explained = block.lines.length * 2 >= known.trimEnd().split("\n").length ||
    talk.some((line) => GONE.test(line) || WHOLE.test(line));
  const isPart = (sentence: string): boolean => {
    const swapped = SWAP.exec(sentence)?.[1];
    if (swapped !== undefined && !EVERYTHING.test(swapped)) return true;
    return INSERT.test(sentence) || KEEP_REST.test(sentence) || !explained && REST_STAYS.test(sentence);
  };
  if (sentences.some(isPart) || NEW.test(block.intro) && earlier !== undefined) {
    return `the reply says that the block for ${path} is only a part of it`;
  }
}

/** Whether a block is introduced as more of the file before it. */
export function addsTo(block: Block, path: string): boolean {
  if (!couldHold(block.info, path)) return false;
  // A `File:` line of its own stands between the block and the talk that leads to it.
  const line = block.intro || (block.before.at(-2) ?? "");
  return sentencesAbout(line, path).some((sentence) =>
    !OPTIONAL.test(sentence) && (GOES_ON.test(sentence) || INSERT.test(sentence) && /\bfile\b/i.test(sentence))
  );
}

/** What a later block is whose `File:` line may be an item in a summary. Nothing, if it is plainly a new version. */
function afterSummary(block: Block): "usage" | "unclear" | undefined {
  const described = /^[-–—:]/.test(block.label?.note ?? "");
  if (!described && block.intro === "") return;
  if ([block.label?.note ?? "", block.intro].some((line) => CORRECTS.test(line))) {
    return described ? "unclear" : undefined;
  }
  return described && USAGE.test(block.intro) ? "usage" : "unclear";
}

/** Whether a block that nothing names outright is evidence in a question or a refusal. */
function isQuoted({ before, after, intro, lines, info }: Block): boolean {
  if (QUOTES.test(intro) || info === "" && ERROR.test(lines[0] ?? "")) return true;
  if (PRESENTS.test(intro)) return false;
  return before.some((line) => DECLINES.test(line) || /[?？](?:\s|$)|？/.test(line)) ||
    before.length > 0 && after.some((line) => DECLINES.test(line));
}

/** A line's sentences, with the file's name as FILE. Those that name another file are left out. */
function sentencesAbout(line: string, path: string): string[] {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return line.slice(0, LONGEST_LABEL).replace(/[`*]/g, "").split(/(?<=[.!?])\s+/)
    .map((sentence) => sentence.replaceAll(path, "FILE").replaceAll(name, "FILE"))
    .filter((sentence) => !/\w\.(?:[cm]?[jt]sx?|html?|css|json|md|py|sh|ya?ml|toml|go|rs)\b/.test(sentence));
}

/** Whether the block is clearly shorter than the earlier version, or has under half of its lines. */
function lacksMuch(lines: readonly string[], earlier: string): boolean {
  const [old, now] = [distinct(earlier.split("\n")), distinct(lines)];
  return now.size < old.size * 0.8 || old.size > 2 && old.intersection(now).size * 2 < old.size;
}

function distinct(lines: readonly string[]): Set<string> {
  return new Set(lines.map((line) => line.trim()).filter(Boolean));
}
