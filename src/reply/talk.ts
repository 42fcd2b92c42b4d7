import type { Block } from "./blocks.ts";
import { couldHold, isProse } from "./file_kinds.ts";
import { LONGEST_LABEL } from "./labels.ts";
import { anyOf, GONE } from "./placeholder_words.ts";
import { commentIn } from "./placeholders.ts";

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

/** Why the words around a block show that it is not all of the file, if they do. */
export function disowned(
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
  const heading = known.includes(first) ? "" : commentIn(first, isProse(path)) ?? "";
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
export function afterSummary(block: Block): "usage" | "unclear" | undefined {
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
  const distinct = (all: readonly string[]): Set<string> => new Set(all.map((line) => line.trim()).filter(Boolean));
  const [old, now] = [distinct(earlier.split("\n")), distinct(lines)];
  return now.size < old.size * 0.8 || old.size > 2 && old.intersection(now).size * 2 < old.size;
}
