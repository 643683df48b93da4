/** The address after the #, as its parts: `#/residents/3/weeks` is ["residents", "3", "weeks"]. */
import { signal } from "@preact/signals";

function parts(): string[] {
  return location.hash.slice(1).split("/").filter(Boolean);
}

export const route = signal(parts());

addEventListener("hashchange", () => {
  const [before, after] = [route.value, parts()];
  route.value = after;
  // A tab or a day within one page keeps its place.
  if (before[0] !== after[0] || before[1] !== after[1]) scrollTo(0, 0);
});

/** With `replace`, Back skips the page that is being left. */
export function go(hash: string, replace = false) {
  if (replace) location.replace(hash);
  else location.assign(hash);
}

/** A part of the address as an id, if it is one. */
export function asId(part = ""): number | undefined {
  return /^\d{1,9}$/.test(part) ? Number(part) : undefined;
}
