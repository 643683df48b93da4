import { expect, test } from "vitest";
import { wallNames, where, who } from "../src/alerts/words";
import { alerts, type Resident, residents, thresholds } from "../src/feed";
import { floors } from "../src/home";
import { describePlace } from "../src/place";
import { minutesText, numberText, waitText } from "../src/reports/words";
import { residentStatus } from "../src/resident-status";
import { route } from "../src/route";
import { alert, before, position, resident, THRESHOLDS } from "./kit";

const GARDEN = { room_id: 2, room: "Garden" };
const SILENT = { last_report: before(60), position: position({ time: before(60) }) };

test("a place says its doubt, and its floor only where there are several", () => {
  expect(describePlace(position({ room: null, room_id: null }))).toBe("Outside");
  expect(describePlace(position({ floor_id: null }))).toBeNull();
  floors.value = [...(floors.value ?? []), { id: 2, name: "First floor" }];
  const unsure = position({ uncertain: true, radius_m: 8.2 });
  expect(describePlace(unsure, "2 min ago")).toBe("Near Lounge, Ground floor (within 9\u00a0m, 2 min ago)");
});

test.each<[Partial<Resident>, string, string, string[]]>([
  [{}, "current", "Lounge", []],
  [{ position: position({ room: "Its old name" }) }, "current", "Lounge", []],
  [SILENT, "stale", "Last seen: Lounge", ["No signal"]],
  [{ position: SILENT.position }, "stale", "Last seen: Lounge", []],
  [{ worn: false }, "stale", "Last seen: Lounge", ["Not worn"]],
  [{ has_wearable: false, position: null }, "stale", "Place not known", ["No wearable"]],
  [{ away: true, ...SILENT }, "away", "Away", []],
  [{ away: true, position: position(GARDEN) }, "away", "Away · heard: Garden", ["Still reporting"]],
])("status %#", (values, tone, place, cautions) => {
  expect(residentStatus(resident(values))).toMatchObject({ tone, place, cautions });
});

test("someone away who is heard indoors, and someone with an alert, are to be checked", () => {
  expect(residentStatus(resident()).toCheck).toBe(false);
  expect(residentStatus(resident({ away: true }))).toMatchObject({ seemsBack: true, toCheck: true });
  alerts.value = [alert()];
  expect(residentStatus(resident())).toMatchObject({ tone: "emergency", toCheck: true });
});

test("low battery and stale are as the server says, and nothing is current before it has", () => {
  const isLow = (id: number, battery_pct: number | null) =>
    residentStatus(resident({ id, battery_pct })).cautions.includes("Battery low");
  thresholds.value = { ...THRESHOLDS, stale_after_s: 90, own_low_battery_pct: { 2: 40 } };
  expect([isLow(1, 14), isLow(1, 15), isLow(1, null), isLow(2, 39)]).toEqual([true, false, false, true]);
  expect(residentStatus(resident(SILENT)).current).toBe(true);
  thresholds.value = null;
  expect(residentStatus(resident()).current).toBe(false);
});

test.each([
  [{}, "Lounge"],
  [{ time: before(30) }, "Lounge (seen 30 s ago)"],
  [{ time: before(120) }, "Last seen: Lounge (2 min ago)"],
  [GARDEN, "Now: Garden (was: Lounge)"],
])("an alert sends staff to the newest place: %j", (latest, words) => {
  residents.value = new Map([[1, resident({ position: position(latest) })]]);
  expect(where(alert({ position: position({ time: before(300) }) }))).toBe(words);
});

test("an unknown place is said of a person, and not of a gateway", () => {
  expect(where(alert({ position: null }))).toBe("Place not known");
  expect(where(alert({ position: null, resident_id: null }))).toBe("");
});

test("only the wall shows initials", () => {
  wallNames.value = "initials";
  expect(who(alert())).toBe("Ada Byron");
  route.value = ["wall"];
  expect(who(alert())).toBe("A B");
  wallNames.value = "full";
});

test("an unknown figure is a dash, never zero", () => {
  expect([numberText(null), minutesText(null), waitText(null)]).toEqual(["–", "–", "–"]);
  expect([numberText(0), minutesText(65), waitText(119.6)]).toEqual(["0", "1 h 5 min", "2 min 0 s"]);
});
