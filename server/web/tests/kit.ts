/** A small home for the unit tests, reset before each. Nothing here reaches a network. */
import { h, render } from "preact";
import { act } from "preact/test-utils";
import { beforeEach, vi } from "vitest";
import type { Schemas } from "../src/api";
import { type Alert, alerts, clockSteps, now, type Resident, residents, thresholds } from "../src/feed";
import { floors, rooms } from "../src/home";
import { route } from "../src/route";
import { timeZone } from "../src/time";

/** 12:00 on the home's clock. */
export const NOON = Date.parse("2026-06-15T10:00:00Z");
export const THRESHOLDS = {
  stale_after_s: 60,
  ring_again_s: 3600,
  low_battery_pct: 15,
  own_low_battery_pct: {},
};

export function before(seconds: number): string {
  return new Date(NOON - 1000 * seconds).toISOString();
}

export function position(values: Partial<Schemas["Position"]> = {}): Schemas["Position"] {
  const place = { floor_id: 1, floor: "Ground floor", room_id: 1, room: "Lounge", x: 1, y: 1 };
  return { ...place, time: before(0), radius_m: 2, uncertain: false, ...values };
}

export function resident(values: Partial<Resident> = {}): Resident {
  const wearable = { has_wearable: true, worn: true, battery_pct: 80, last_report: before(0) };
  const gaps = { unconfirmed: false, alerts_off: [], lost_rooms: [] };
  const who = { id: 1, name: "Ada Byron", simulated: false, away: false };
  return { ...who, ...wearable, ...gaps, position: position(), trail: [], ...values };
}

export function alert(values: Partial<Alert> = {}): Alert {
  const what = { id: 1, kind: "fall", title: "Fall", priority: "emergency", care: true, state: "raised" };
  const who = { resident_id: 1, subject_name: "Ada Byron", position: position() };
  return { ...what, ...who, since: before(0), raised: before(0), ended: null, rings: 1, ...values } as Alert;
}

beforeEach(() => {
  vi.stubGlobal("fetch", () => Promise.reject(new TypeError("failed to fetch")));
  localStorage.clear();
  now.value = NOON;
  timeZone.value = "Europe/Berlin";
  route.value = [];
  clockSteps.value = new Map();
  thresholds.value = THRESHOLDS;
  alerts.value = [];
  residents.value = new Map();
  floors.value = [{ id: 1, name: "Ground floor" }];
  rooms.value = [
    { id: 1, floor_id: 1, name: "Lounge", use: "living" },
    { id: 2, floor_id: 1, name: "Garden", use: "outdoors" },
  ];
});

/** Runs a hook in a component. `current` is what it last returned. */
export function mount<T>(hook: () => T) {
  const [root, result] = [document.createElement("div"), { current: undefined as T, redraw }];
  function Probe(_: { changed: object }) {
    result.current = hook();
    return null;
  }
  function redraw() {
    act(() => render(h(Probe, { changed: {} }), root));
  }
  redraw();
  return result;
}
