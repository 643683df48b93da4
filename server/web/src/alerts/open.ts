/** The alerts that are open, and what can be done about one. */
import { computed, signal } from "@preact/signals";
import { api, byId, type Schemas, unwrap } from "../api";
import { type Alert, alerts } from "../feed";

export const PRIORITIES = { emergency: "Emergency", urgent: "Urgent", routine: "Routine" } as const;
const RANK = Object.keys(PRIORITIES);

/** Equipment that works again. Its alert is quiet, and closes by itself. */
export function recovered(alert: Alert): boolean {
  return !alert.care && alert.ended !== null;
}

export function needsAnswer(alert: Alert): boolean {
  return alert.state === "raised" && !recovered(alert);
}

/** Differs each time that an alert rings. */
export function ringKey({ id, rings }: Alert): string {
  return `${id}:${rings}`;
}

/** A drill rings as an emergency, but never stands in front of anything real that is urgent. */
function rank({ kind, priority }: Alert): number {
  return kind === "drill" ? RANK.indexOf("urgent") + 0.5 : RANK.indexOf(priority);
}

function byPriority(a: Alert, b: Alert): number {
  return rank(a) - rank(b) || Number(b.care) - Number(a.care) || a.id - b.id;
}

/** Those that wait for an answer, then those that have one, then the recovered. People before equipment. */
export const queue = computed(() => {
  const stage = (alert: Alert) => (recovered(alert) ? 2 : needsAnswer(alert) ? 0 : 1);
  return [...alerts.value].sort((a, b) => stage(a) - stage(b) || byPriority(a, b));
});
export const waiting = computed(() => queue.value.filter(needsAnswer));
export const activeAlerts = computed(() => queue.value.filter((alert) => !recovered(alert)).sort(byPriority));

/** Each resident's most pressing alert that is not about equipment. */
export const careAlerts = computed(() => {
  const care = activeAlerts.value.filter((alert) => alert.care).reverse();
  return new Map(care.map((alert) => [alert.resident_id, alert]));
});

/** Goes up whenever an alert may have changed, for pages that fetch them. */
export const changes = signal(0);
alerts.subscribe(() => {
  changes.value = changes.peek() + 1;
});

// The feed will say the same, unless it is lost just now.
export async function acknowledge(id: number) {
  const done = await unwrap(api.POST("/api/v1/alerts/{id}/acknowledge", byId(id)));
  alerts.value = alerts.value
    .map((alert) => (alert.id === id ? done : alert))
    .filter((alert) => alert.state !== "resolved");
}

export async function resolve(id: number, body: Schemas["Resolution"]) {
  await unwrap(api.POST("/api/v1/alerts/{id}/resolve", { ...byId(id), body }));
  alerts.value = alerts.value.filter((alert) => alert.id !== id);
}
