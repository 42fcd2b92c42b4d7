import assert from "node:assert/strict";
import { layOut } from "../../../src/commands/report/page/graph_layout.ts";

Deno.test("an edge that a longer way implies is left out", () => {
  const next = [{ span: 1, lane: 0 }];
  assert.deepEqual(layOut([[], [0], [0, 1], [0, 1, 2]]), [[], next, next, next]);
});

Deno.test("edges that overlap share a lane only if they lead to the same stage", () => {
  const lanes = layOut([[], [], [0], [1], [0], [], [4]]).map((edges) => edges[0]?.lane);
  assert.deepEqual(lanes, [undefined, undefined, 2, 1, 2, undefined, 1]);
});
