/** The alert rules, and the wording of their settings. */
import { allPages, api, byId, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { rooms } from "../home";
import { duration } from "../time";

export type Setting = Schemas["Setting"];

/** A resident's, or else the home's. */
export function useRules(id?: number | null) {
  return useFetched(`rules/${id}`, () =>
    allPages(id ? api.GET("/api/v1/residents/{id}/rules", byId(id)) : api.GET("/api/v1/rules")),
  );
}

/** A rule's setting in a line. */
export function describe({ enabled, after_s, hours, room_ids, below_pct }: Setting): string {
  if (!enabled) return "never raised";
  const parts = [];
  if (below_pct !== null) parts.push(`at ${below_pct} %`);
  else if (!after_s) parts.push("at once");
  else parts.push(`after ${after_s % 60 ? `${after_s} s` : duration(after_s / 60)}`);
  parts.push(hours ? `${hours.start} to ${hours.end}` : "day and night");
  const names = rooms.value.filter(({ id }) => room_ids?.includes(id)).map(({ name }) => name);
  if (names.length) parts.push(names.join(", "));
  if (names.length < new Set(room_ids).size) parts.push("a room that is no longer on the plan");
  return parts.join(" · ");
}
