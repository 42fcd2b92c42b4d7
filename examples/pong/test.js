// Plays the generated game against a stand-in for the browser. The arguments name the parts to check; none means all.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { runInNewContext } from "node:vm";

const read = (name) => readFileSync(`output/current/${name}`, "utf8");
const [WIDTH, HEIGHT] = [800, 500];

/** Loads a new game. `play` runs it for some seconds, and `texts` holds what the last frame wrote on the court. */
function load() {
  const listeners = [];
  const texts = [];
  let nextFrame;
  let now = 0;
  const pen = new Proxy({ fillText: (text) => texts.push(String(text)) }, {
    get: (own, key) => own[key] ?? (() => {}),
  });
  const canvas = { width: WIDTH, height: HEIGHT, getContext: () => pen };
  const page = {
    document: { getElementById: () => canvas, querySelector: () => canvas },
    performance: { now: () => now },
    addEventListener: (type, listener) => listeners.push({ type, listener }),
    requestAnimationFrame: (callback) => nextFrame = callback,
  };
  page.window = page;
  runInNewContext(read("game.js"), page);

  function play(seconds) {
    for (let frames = Math.ceil(seconds * 60); frames > 0; frames--) {
      texts.length = 0;
      nextFrame(now += 1000 / 60);
    }
  }
  function send(type, key) {
    for (const each of listeners) if (each.type === type) each.listener({ key, preventDefault() {} });
  }
  play(1 / 60);
  return { game: page.game, texts, play, send, aim: (ball) => Object.assign(page.game.ball, ball) };
}

const parts = {
  rally() {
    assert.match(read("index.html"), /<canvas[^>]*id="court"[^]*<script[^>]*src="game\.js"/);
    assert.match(read("game.js"), /\/\/ PROMPT:/, "the code has no PROMPT comment");
    const { game, play, send, aim } = load();
    assert.ok(game.ball.vx < 0, "the serve must go towards the player");

    aim({ x: 400, y: 250, vx: 0, vy: 0 });
    for (const [key, stop] of [["ArrowUp", 0], ["s", HEIGHT - game.player.height]]) {
      send("keydown", key);
      play(4);
      send("keyup", key);
      assert.equal(game.player.y, stop, `${key} must take the paddle to the edge, and no further`);
    }

    for (const [y, vy] of [[20, -300], [HEIGHT - 40, 300]]) {
      aim({ x: 400, y, vx: 0, vy });
      play(0.3);
      assert.ok(game.ball.vy * vy < 0, "the ball must bounce off the top and the bottom");
    }

    game.player.y = 200;
    aim({ x: 80, y: 200, vx: -300, vy: 0 });
    play(0.4);
    assert.ok(game.ball.vx > 0 && game.ball.vy < 0, "the top of the paddle must send the ball back and upwards");

    aim({ x: 10, y: 20, vx: -300, vy: 0 });
    play(0.3);
    assert.ok(game.ball.x > 200, "a ball that leaves must be served again");
  },

  score() {
    const { game, texts, play, send, aim } = load();
    const miss = (x, vx) => (aim({ x, y: 20, vx, vy: 0 }), play(0.3));
    miss(5, -300);
    for (let point = 0; point < 2; point++) miss(WIDTH - 10, 300);
    assert.deepEqual({ ...game.score }, { player: 2, computer: 1 });
    assert.ok(texts.includes("2") && texts.includes("1"), "both scores must be drawn");

    for (let point = 0; point < 50 && !game.winner; point++) miss(WIDTH - 10, 300);
    assert.equal(game.winner, "player");
    const final = { ...game.score };
    play(5);
    assert.deepEqual({ ...game.score }, final, "nobody scores after the end");
    send("keydown", " ");
    play(0.1);
    assert.deepEqual([game.winner, game.score.player], [null, 0], "Space must start a new game");
  },

  opponent() {
    const { game, play, aim } = load();
    aim({ x: 400, y: 80, vx: 300, vy: 0 });
    play(1.5);
    assert.ok(game.ball.vx < 0 && game.score.player === 0, "the computer must return an easy ball");

    game.computer.y = 0;
    aim({ x: 600, y: HEIGHT - 30, vx: 700, vy: 0 });
    play(0.5);
    assert.equal(game.score.player, 1, "a fast ball into the far corner must beat the computer");
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  parts[name]();
  console.log(`ok ${name}`);
}
