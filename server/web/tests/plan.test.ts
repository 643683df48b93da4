import { expect, test } from "vitest";
import { type Label, placeLabels } from "../src/plan/labels";
import { IN_PLACE, spread } from "../src/plan/spread";

test("dots on one spot are moved apart within their room, and the first stays", () => {
  const dot = { x: 100, y: 100, before: IN_PLACE, inRoom: (x: number) => x >= 100 };
  const offsets = spread(Array(6).fill(dot), 20);
  expect(offsets[0]).toBe(IN_PLACE);
  for (const [index, [right, down]] of offsets.entries()) {
    expect(right).toBeGreaterThan(-1e-9);
    for (const other of offsets.slice(0, index))
      expect(Math.hypot(right - other[0], down - other[1])).toBeGreaterThan(19);
  }
});

test("a label with no room is left out, unless it is forced", () => {
  const label: Label = { x: 30, y: 10, sizes: [[50, 20]], forced: false };
  const placed = placeLabels([label, label, { ...label, forced: true }], 60, 45, 20);
  expect(placed.map(Boolean)).toEqual([true, false, true]);
});
