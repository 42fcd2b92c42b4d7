/** PEM, OpenSSH, PGP and SSH2 armour, and the line that starts the secret half of a PuTTY file. */
const HEADER = /-{4,5} ?BEGIN [A-Z0-9 .-]{0,40}(?:PRIVATE|SECRET) KEY(?: BLOCK)? ?-{4,5}|Private-Lines: \d+/g;
/** Lines such as `Proc-Type: 4,ENCRYPTED` and `Version: GnuPG`, which stand between the header and the key. */
const FIELD = /^[^\w\n]{0,80}[A-Za-z-]{1,40}: .*$/gm;
const BARE_BODY = /^\s*(?=[A-Z0-9+/]*[a-z]|[A-Z]*\d)[A-Za-z0-9+/]{16,}={0,2}\s/;
/** In source code, quotes and operators come first. So might a variable's name, hence the greater length. */
const QUOTED_BODY = /^\W*(?:\b[bru]["'])?(?=[A-Za-z+/]*\d|[A-Za-z][A-Za-z+/]{59})[A-Za-z0-9+/]{40}/;
const REACH = 2000;

/** Whether a text holds a private key: a header with key material after it, which a mere mention lacks. */
export function holdsPrivateKey(text: string): boolean {
  return text.matchAll(HEADER).some(({ 0: header, index }) => {
    const rest = unescaped(text.slice(index + header.length, index + header.length + REACH)).replace(FIELD, "");
    return BARE_BODY.test(rest) || QUOTED_BODY.test(rest);
  });
}

/** A key in a string of JSON, XML or source code has its line ends escaped, and sometimes `/` and `+`. */
function unescaped(text: string): string {
  return text.replace(/\\+[rn]|&#(?:1[03]|x[ad]);|\r/gi, "\n").replace(/\\+(?:\/|u002[bf])/gi, "/");
}
