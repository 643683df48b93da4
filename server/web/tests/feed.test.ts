import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { alerts, connection, followFeed, lastHeard, residents, snapshots, thresholds } from "../src/feed";
import { ageSeconds } from "../src/time";
import { alert, before, NOON, resident, THRESHOLDS } from "./kit";

let sockets: FakeSocket[];
let stop: () => void;

class FakeSocket {
  onmessage?: (event: { data: string }) => void;
  onclose?: () => void;
  constructor() {
    sockets.push(this);
  }
  close() {}
}

function send(message: object, atMs = NOON) {
  sockets.at(-1)?.onmessage?.({ data: JSON.stringify({ now: new Date(atMs), ...message }) });
}

function snapshot(values = {}) {
  send({ type: "snapshot", residents: [resident()], alerts: [], thresholds: THRESHOLDS, ...values });
}

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal("WebSocket", FakeSocket);
  vi.stubGlobal(
    "Worker",
    class {
      postMessage() {}
      terminate() {}
    },
  );
  sockets = [];
  stop = followFeed();
});

afterEach(() => {
  stop();
  vi.useRealTimers();
});

test("a snapshot replaces all that was known, and any update still waiting", () => {
  expect(connection.value).toBe("connecting");
  snapshot({ alerts: [alert()] });
  const count = snapshots.value;
  send({ type: "update", residents: [resident({ name: "Stale" })] });
  snapshot({ residents: [resident({ id: 2 })], thresholds: { ...THRESHOLDS, low_battery_pct: 30 } });
  vi.advanceTimersByTime(500);
  expect([...(residents.value?.keys() ?? [])]).toEqual([2]);
  expect([connection.value, alerts.value, snapshots.value]).toEqual(["live", [], count + 1]);
  expect(thresholds.value?.low_battery_pct).toBe(30);
});

test("movement waits for the next tick, and the newest state wins", () => {
  snapshot();
  for (const battery_pct of [70, 60]) send({ type: "update", residents: [resident({ battery_pct })] });
  expect(residents.value?.get(1)?.battery_pct).toBe(80);
  vi.advanceTimersByTime(500);
  expect(residents.value?.get(1)?.battery_pct).toBe(60);
});

test("an alert does not wait, and brings the waiting movement with it", () => {
  snapshot();
  send({ type: "update", residents: [resident({ battery_pct: 70 })] });
  send({ type: "alerts", alerts: [alert()] });
  expect([alerts.value.length, residents.value?.get(1)?.battery_pct]).toEqual([1, 70]);
});

test("silence loses the feed, which keeps its alerts, ages its residents and reconnects", () => {
  snapshot({ alerts: [alert()] });
  vi.advanceTimersByTime(3500);
  expect(connection.value).toBe("live");
  vi.advanceTimersByTime(1000);
  expect([connection.value, lastHeard.value, alerts.value.length]).toEqual(["lost", NOON, 1]);
  expect([ageSeconds(before(0)), sockets.length]).toEqual([4.5, 2]);
  snapshot();
  expect(connection.value).toBe("live");
});

test.each([{ type: "news" }, { type: "alerts" }, { type: "heartbeat", now: "soon" }])(
  "a message such as %j loses the feed and clears no alert",
  (message) => {
    snapshot({ alerts: [alert()] });
    expect(() => send(message)).toThrow("unknown message");
    expect([connection.value, alerts.value.length]).toEqual(["lost", 1]);
  },
);

test.each([3600, -3600])("a step of the server's clock by %i s changes no age", (stepS) => {
  snapshot({ residents: [resident({ last_report: before(20) })] });
  send({ type: "heartbeat" }, NOON + 1000 * stepS);
  expect(ageSeconds(before(20))).toBe(20);
});
