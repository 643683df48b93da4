import { afterEach, expect, test, vi } from "vitest";
import { careAlerts, queue, waiting } from "../src/alerts/open";
import { REACTION_MS, useStableOrder } from "../src/alerts/stable-order";
import { type Alert, alerts } from "../src/feed";
import { alert, before, mount } from "./kit";

const ids = (list: readonly Alert[]) => list.map(({ id }) => id);

afterEach(() => vi.useRealTimers());

test("waiting alerts come first, by priority, people before equipment, and the oldest first", () => {
  const ordered = [
    alert({ id: 7 }),
    alert({ id: 8 }),
    alert({ id: 6, priority: "urgent", ended: before(5) }),
    alert({ id: 4, priority: "urgent", care: false }),
    alert({ id: 5, kind: "drill", care: false }),
    alert({ id: 3, priority: "routine" }),
    alert({ id: 2, state: "acknowledged" }),
    alert({ id: 1, care: false, ended: before(5) }),
  ];
  alerts.value = [...ordered].reverse();
  expect(ids(queue.value)).toEqual(ids(ordered));
  expect(ids(waiting.value)).toEqual([7, 8, 6, 4, 5, 3]);
});

test("a resident is marked by their highest care alert, acknowledged or not", () => {
  alerts.value = [
    alert({ id: 1, care: false }),
    alert({ id: 2, priority: "routine" }),
    alert({ id: 3, priority: "urgent", state: "acknowledged" }),
  ];
  expect(careAlerts.value.get(1)?.id).toBe(3);
});

test("under a finger the order is held, but for six seconds at most", () => {
  vi.useFakeTimers();
  let wanted = [alert({ id: 1 }), alert({ id: 2 })];
  const list = mount(() => useStableOrder(wanted));
  list.current.handlers.onPointerDown({ buttons: 1, type: "pointerdown" } as PointerEvent);
  wanted = [alert({ id: 3 }), alert({ id: 2 })];
  list.redraw();
  expect(ids(list.current.shown)).toEqual([1, 2, 3]);
  expect(list.current.shown[0]?.state).toBe("resolved");

  vi.advanceTimersByTime(6000);
  list.redraw();
  expect(ids(list.current.shown)).toEqual([3, 2]);
  expect([list.current.justMoved(3), list.current.justMoved(2)]).toEqual([true, false]);
  vi.advanceTimersByTime(REACTION_MS);
  expect(list.current.justMoved(3)).toBe(false);
});
