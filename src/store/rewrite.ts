import { VibecError } from "../base/errors.ts";
import { type Content, contentOf } from "./content.ts";

/** A new text cannot be written without damage to a file's bytes. The message completes "cannot change PATH: ". */
export class UnkeptBytes extends VibecError {}

/** The text with CRLF if that is how the file's first line ends. */
function textWithLineEnds(content: Content, text: string): string {
  const end = content.bytes.indexOf(10);
  return content.bytes[end - 1] === 13 ? text.replaceAll("\n", "\r\n") : text;
}

/** A file with a new text. The model sees line feeds only, so it keeps the line ends that it had. */
export function withText(old: Content | undefined, text: string): Content {
  const content = contentOf(old ? textWithLineEnds(old, text) : text);
  return content.hash === old?.hash ? { bytes: old.bytes, hash: old.hash } : content;
}
