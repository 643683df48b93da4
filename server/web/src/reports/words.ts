/** Figures in words. What is unknown is never shown as a number. */

import { UNKNOWN } from "../text";
import { duration } from "../time";

export function numberText(value: number | null, unit = "", digits = 0): string {
  if (value === null) return UNKNOWN;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return `${value.toLocaleString("en-GB", options)}${unit && `\u00a0${unit}`}`;
}

export function minutesText(minutes: number | null): string {
  return minutes === null ? UNKNOWN : duration(minutes);
}

export function waitText(seconds: number | null): string {
  if (seconds === null) return UNKNOWN;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  return whole < 600 ? `${Math.floor(whole / 60)} min ${whole % 60} s` : duration(Math.round(whole / 60));
}

export function shortDate(date: string, weekday = false): string {
  const options = { day: "numeric", month: "short", timeZone: "UTC" } as const;
  return new Date(date).toLocaleDateString("en-GB", weekday ? { ...options, weekday: "short" } : options);
}

export function percent(part: number, whole: number): string {
  return `${(100 * part) / whole}%`;
}
