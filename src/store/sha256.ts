// Written out because both built-in choices would dominate a build with nothing to do: importing node:crypto takes
// longer than starting Deno, and crypto.subtle pays a trip to another thread for each of thousands of small files.

const PRIMES: number[] = [];
for (let n = 2; PRIMES.length < 64; n++) {
  let divisor = 2;
  while (divisor * divisor <= n && n % divisor !== 0) divisor++;
  if (divisor * divisor > n) PRIMES.push(n);
}

const fraction = (root: number): number => (root % 1) * 2 ** 32;
const INITIAL = Int32Array.from(PRIMES.slice(0, 8), (prime) => fraction(Math.sqrt(prime)));
const ROUNDS = Int32Array.from(PRIMES, (prime) => fraction(Math.cbrt(prime)));

const state = new Int32Array(8);
const words = new Int32Array(64);
const tail = new Uint8Array(128);
const tailView = new DataView(tail.buffer);

/** The SHA-256 of the bytes, in hexadecimal. */
export function sha256(bytes: Uint8Array): string {
  state.set(INITIAL);
  const whole = bytes.length - bytes.length % 64;
  for (let at = 0; at < whole; at += 64) compress(bytes, at);

  const rest = bytes.length - whole;
  const end = rest < 56 ? 64 : 128;
  tail.fill(0).set(bytes.subarray(whole));
  tail[rest] = 0x80;
  tailView.setUint32(end - 8, bytes.length / 2 ** 29);
  tailView.setUint32(end - 4, bytes.length * 8);
  for (let at = 0; at < end; at += 64) compress(tail, at);

  for (let i = 0; i < 8; i++) tailView.setInt32(4 * i, state[i]);
  return tail.subarray(0, 32).toHex();
}

function compress(bytes: Uint8Array, at: number): void {
  let a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6], h = state[7];
  for (let i = 0; i < 64; i++, at += 4) {
    if (i < 16) words[i] = bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
    else {
      const x = words[i - 15], y = words[i - 2];
      words[i] = words[i - 16] + ((x >>> 7 | x << 25) ^ (x >>> 18 | x << 14) ^ x >>> 3) + words[i - 7] +
        ((y >>> 17 | y << 15) ^ (y >>> 19 | y << 13) ^ y >>> 10);
    }
    const first = h + ((e >>> 6 | e << 26) ^ (e >>> 11 | e << 21) ^ (e >>> 25 | e << 7)) + (e & f ^ ~e & g) +
        ROUNDS[i] + words[i] | 0;
    const second = ((a >>> 2 | a << 30) ^ (a >>> 13 | a << 19) ^ (a >>> 22 | a << 10)) + (a & b ^ a & c ^ b & c) | 0;
    h = g, g = f, f = e, e = d + first | 0, d = c, c = b, b = a, a = first + second | 0;
  }
  state[0] += a, state[1] += b, state[2] += c, state[3] += d;
  state[4] += e, state[5] += f, state[6] += g, state[7] += h;
}
