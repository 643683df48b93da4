import { expect, test } from "vitest";
import { ageSeconds, ago, fromHomeClock, moment, shiftDate, span, toHomeClock } from "../src/time";
import { before } from "./kit";

test.each([
  ["2026-06-14T22:00:00Z", "00:00"],
  ["2026-06-14T21:59:00Z", "14 Jun, 23:59"],
  ["2025-12-24T17:00:00Z", "24 Dec 2025, 18:00"],
])("%s is %s on the home's clock", (time, shown) => expect(moment(time)).toBe(shown));

test.each([
  ["in summer", "2026-06-15T12:00", "2026-06-15T10:00", "2026-06-15T12:00"],
  ["that the clocks skip", "2026-03-29T02:30", "2026-03-29T01:30", "2026-03-29T03:30"],
  ["that comes twice", "2026-10-25T02:30", "2026-10-25T00:30", "2026-10-25T02:30"],
])("a typed time %s", (_, typed, utc, shownAgain) => {
  expect(fromHomeClock(typed)).toBe(`${utc}:00.000Z`);
  expect(toHomeClock(fromHomeClock(typed))).toBe(shownAgain);
});

test("a date is shifted across a change of the clocks, and a year's end", () => {
  expect([shiftDate("2026-03-28", 2), shiftDate("2026-01-01", -1)]).toEqual(["2026-03-30", "2025-12-31"]);
});

test("a span is in its largest unit, rounded down", () => {
  const spans = [59.9, 60, 7199, 7200, 172_799, 172_800].map(span);
  expect(spans).toEqual(["59 s", "1 min", "119 min", "2 h", "47 h", "2 days"]);
});

test("a time a little ahead is now, and one far ahead is of no known age", () => {
  expect([ageSeconds(before(-5)), ageSeconds(before(-600))]).toEqual([0, Infinity]);
  expect([ago(before(90)), ago(before(-600))]).toEqual(["1 min ago", "time not known"]);
});
