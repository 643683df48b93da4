import { act } from "preact/test-utils";
import { describe, expect, test } from "vitest";
import { pointedNorth, shifted } from "../src/setup/editor/backdrop";
import { useDraft } from "../src/setup/editor/draft";
import {
  corners,
  type Drawing,
  fromGeoJson,
  moved,
  point,
  readGeoJson,
  type Shape,
  toGeoJson,
} from "../src/setup/editor/shapes";
import { mount } from "./kit";

const HALL: Shape = {
  kind: "room",
  name: "Café",
  room_id: 4,
  geometry: {
    type: "Polygon",
    coordinates: [
      [
        [0, 0],
        [4, 0],
        [4, 3],
        [0, 0],
      ],
    ],
  },
};
const SAVED: Drawing = { shapes: [HALL, { kind: "door", geometry: point([2, 0]), width_m: 1.2 }], north: 0 };
const turned = (north: number) => (last: Drawing) => ({ ...last, north });

describe("the draft", () => {
  test("undoes one topic at a time, back to the saved plan", () => {
    const draft = mount(() => useDraft(1, SAVED));
    act(() => {
      draft.current.change(turned(10));
      for (const north of [20, 30]) draft.current.change(turned(north), "typing");
    });
    expect(draft.current.drawing.north).toBe(30);
    act(() => draft.current.undo?.());
    expect(draft.current.drawing.north).toBe(10);
    act(() => draft.current.undo?.());
    expect(draft.current).toMatchObject({ drawing: SAVED, unsaved: false, undo: undefined });
  });

  test("outlives a reload on its own floor, and notices a save from elsewhere", () => {
    const draft = mount(() => useDraft(1, SAVED));
    act(() => draft.current.change(turned(10)));
    expect(mount(() => useDraft(1, SAVED)).current).toMatchObject({
      drawing: { north: 10 },
      conflicts: false,
    });
    expect(mount(() => useDraft(2, SAVED)).current.unsaved).toBe(false);
    const theirs = { ...SAVED, north: 90 };
    expect(mount(() => useDraft(1, theirs)).current.conflicts).toBe(true);
  });

  test("keeps what was drawn while a save was on its way", () => {
    const draft = mount(() => useDraft(1, SAVED));
    act(() => draft.current.change(turned(10)));
    const sent = draft.current.drawing;
    act(() => draft.current.change(turned(20)));
    act(() => draft.current.wasSaved(sent, sent));
    expect(draft.current).toMatchObject({ drawing: { north: 20 }, unsaved: true });
    act(() => draft.current.wasSaved(draft.current.drawing, draft.current.drawing));
    expect(draft.current.unsaved).toBe(false);
  });
});

describe("geometry", () => {
  test("goes to GeoJSON and back, without the walls that the server made from doors", () => {
    const plan = toGeoJson(SAVED);
    const wall = { properties: { kind: "wall", from_doors: true }, geometry: HALL.geometry };
    expect(fromGeoJson({ ...plan, features: [...plan.features, wall] })).toEqual(SAVED);
  });

  test("moves every corner", () => {
    expect(corners(moved(HALL.geometry, ([x, y]) => [2 * x, y + 1])).join(" ")).toBe("0,1 8,1 8,4 0,1");
  });

  test("takes north clockwise from up, and shifts only the picture", () => {
    const line = corners(HALL.geometry).slice(0, 2) as Parameters<typeof shifted>[1];
    expect(pointedNorth(SAVED, line).north).toBe(90);
    expect(shifted(SAVED, line)).toEqual({ ...SAVED, picture: { x: 4, y: 0, width_m: 40 } });
  });

  test.each(["utf8", "utf16le", "latin1"] as const)("is read from a file in %s", async (encoding) => {
    const codes = [...JSON.stringify(toGeoJson(SAVED))].map((letter) => letter.charCodeAt(0));
    const bytes = {
      utf8: JSON.stringify(toGeoJson(SAVED)),
      utf16le: new Uint16Array(codes),
      latin1: new Uint8Array(codes),
    };
    expect(await readGeoJson(new File([bytes[encoding]], "plan"))).toEqual(SAVED);
  });

  const withRoom = (values: Partial<Shape>) =>
    JSON.stringify(toGeoJson({ shapes: [{ ...HALL, ...values }], north: 0 }));
  test.each([
    ["not GeoJSON", "<svg>"],
    ["must be a GeoJSON FeatureCollection", "{}"],
    ['feature 1 needs a "kind"', withRoom({ kind: undefined })],
    ["within 100 km", withRoom({ geometry: point([1e6, 0]) })],
    ["in degrees", withRoom({ geometry: moved(HALL.geometry, ([x, y]) => [13 + x / 1e5, 52 + y / 1e5]) })],
  ])("is refused with: %s", async (cause, content) => {
    await expect(readGeoJson(new File([content], "plan"))).rejects.toThrow(cause);
  });
});
