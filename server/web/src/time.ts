/** Times are shown on the home's clock, wherever the browser is. */
import { signal } from "@preact/signals";
import { CLOCK_EVERY_MS, clockSteps, now } from "./feed";

export const timeZone = signal<string | null>(null);

/** Making one takes far longer than using it. */
const formats = new Map<string, Intl.DateTimeFormat>();

function format(time: number | string, locale: string, options: Intl.DateTimeFormatOptions): string {
  if (!timeZone.value) return "";
  const key = JSON.stringify([locale, options, timeZone.value]);
  const known = formats.get(key) ?? new Intl.DateTimeFormat(locale, { ...options, timeZone: timeZone.value });
  formats.set(key, known);
  return known.format(new Date(time));
}

export function clock(time: number | string, seconds = false): string {
  return format(time, "en-GB", { timeStyle: seconds ? "medium" : "short" });
}

/** The home's date, as YYYY-MM-DD. */
export function today(): string {
  return format(now.value, "sv-SE", { dateStyle: "short" });
}

/** The time of day, with the date in front unless it is today's. */
export function moment(time: number | string, seconds = false): string {
  const date = format(time, "sv-SE", { dateStyle: "short" });
  if (date === today()) return clock(time, seconds);
  const year = date.slice(0, 4) === today().slice(0, 4) ? undefined : "numeric";
  return `${format(time, "en-GB", { day: "numeric", month: "short", year })}, ${clock(time, seconds)}`;
}

/** As YYYY-MM-DDTHH:MM, for a field. */
export function toHomeClock(time: string): string {
  return `${format(time, "sv-SE", { dateStyle: "short" })}T${clock(time)}`;
}

/** When the home's clock shows YYYY-MM-DDTHH:MM, as ISO 8601. A time that the clocks skip comes an hour later. */
export function fromHomeClock(shown: string): string {
  const asUtc = Date.parse(`${shown}Z`);
  const offsetAt = (time: number) =>
    Date.parse(`${format(time, "sv-SE", { dateStyle: "short", timeStyle: "medium" }).replace(" ", "T")}Z`) -
    time;
  const [before, after] = [offsetAt(asUtc - 86_400_000), offsetAt(asUtc + 86_400_000)];
  const offset = [before, after].find((each) => offsetAt(asUtc - each) === each) ?? before;
  return new Date(asUtc - offset).toISOString();
}

export function shiftDate(date: string, days: number): string {
  return new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);
}

export function longDate(date: string): string {
  return new Date(date).toLocaleDateString("en-GB", {
    weekday: "long",
    day: "numeric",
    month: "long",
    timeZone: "UTC",
  });
}

/** Infinite for a time that is yet to come: the clock was set back since, so it may be of any age. */
export function ageSeconds(time: string): number {
  const ageMs = now.value - Date.parse(time) - (clockSteps.value.get(time) ?? 0);
  return ageMs > -CLOCK_EVERY_MS ? Math.max(0, ageMs / 1000) : Infinity;
}

/** In its largest unit. */
export function span(seconds: number): string {
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 48 * 3600) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} days`;
}

export function ago(time: string): string {
  const seconds = ageSeconds(time);
  return seconds < Infinity ? `${span(seconds)} ago` : "time not known";
}

export function duration(minutes: number): string {
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
