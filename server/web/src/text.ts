/** Small pieces of wording and sorting that every page uses. */

export function capitalise(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}`;
}

/** Such as "1 room" or "1,200 rooms". */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en-GB")} ${count === 1 ? one : many}`;
}

const NAMES = new Intl.Collator(undefined, { numeric: true });

/** A comparison for `sort` that puts Room 2 before Room 10. */
export function byName(a: { name: string }, b: { name: string }): number {
  return NAMES.compare(a.name, b.name);
}

/** Stands for a figure that is not known. */
export const UNKNOWN = "–";

/** Those that there are, in one line. */
export function joinFacts(...facts: (string | number | false | null | undefined)[]): string {
  return facts.filter(Boolean).join(" · ");
}
