/** The wording of an alert's subject, place and state, shared by every page. */
import { type Alert, residents } from "../feed";
import { asNamedNow, describePlace, placeOf, UNKNOWN_PLACE } from "../place";
import { initials, NOW_WITHIN_S, staleAfterS } from "../resident-status";
import { route } from "../route";
import { storedChoice } from "../stored-choice";
import { ageSeconds, ago, moment } from "../time";
import { needsAnswer, PRIORITIES, recovered } from "./open";

export const wallNames = storedChoice("wall-names", ["full", "initials"]);

/** Visitors can read a wall. */
export function shownName(name: string): string {
  return route.value[0] === "wall" && wallNames.value === "initials" ? [...initials(name)].join(" ") : name;
}

export function withShownNames(text: string): string {
  const names = [...(residents.value?.values() ?? [])].map(({ name }) => name);
  return names.reduce((shown, name) => shown.split(name).join(shownName(name)), text);
}

export function who(alert: Alert): string {
  if (alert.resident_id) return shownName(alert.subject_name);
  return alert.wearable_id ? `Unassigned wearable ${alert.subject_name}` : alert.subject_name;
}

/** A person's place matters even when it is not known. A gateway and a drill have none. */
function isOfPerson(alert: Alert): boolean {
  return !!(alert.resident_id || alert.wearable_id);
}

/** Where it happened. A position from another time says so. */
export function whereRaised(alert: Alert): string {
  const { position } = alert;
  const named = describePlace(position);
  if (!position || !named) return isOfPerson(alert) ? UNKNOWN_PLACE : "";
  if (!isOfPerson(alert)) return named;
  const secondsAfter = (time: string) => (Date.parse(position.time) - Date.parse(time)) / 1000;
  const then = describePlace(position, `at ${moment(position.time)}`);
  if (secondsAfter(alert.ended ?? alert.raised) > staleAfterS()) return `Next seen: ${then}`;
  const old =
    secondsAfter(alert.since) < -staleAfterS() || alert.kind === "silent" || alert.kind === "not_worn";
  return old ? `Last seen: ${then}` : named;
}

/** Where to go: the newest place that is known, with its age, and where it began if that is somewhere else. */
export function where(alert: Alert): string {
  if (alert.state === "resolved" || !isOfPerson(alert)) return whereRaised(alert);
  const resident = residents.value?.get(alert.resident_id ?? 0);
  const began = placeOf(alert.position) ? asNamedNow(alert.position) : null;
  const live = resident && placeOf(resident.position) ? asNamedNow(resident.position) : null;
  const latest = live && (!began || ageSeconds(live.time) <= ageSeconds(began.time)) ? live : began;
  if (!latest) return UNKNOWN_PLACE;
  const ageS = ageSeconds(latest.time);
  const moved = !!began && (began.room_id !== latest.room_id || began.floor_id !== latest.floor_id);
  const was = moved && `was: ${began.floor_id === latest.floor_id ? placeOf(began) : describePlace(began)}`;
  const named = describePlace(latest, ageS >= NOW_WITHIN_S && `seen ${ago(latest.time)}`, was);
  if (ageS >= staleAfterS() || resident?.worn === false)
    return `Last seen: ${describePlace(latest, ago(latest.time), was)}`;
  return `${moved ? "Now: " : ""}${named}`;
}

/** How pressing it is, in a word. */
export function urgency(alert: Alert): string {
  return alert.kind === "drill" ? "Test" : PRIORITIES[alert.priority];
}

/** Why an alert that somebody had taken is waiting again. */
export function ringAgainText(alert: Alert): string {
  const { previously_acknowledged: time, previously_acknowledged_by: by } = alert;
  if (alert.rings < 2 || !needsAnswer(alert)) return "";
  return `Ringing again: ${by ?? "somebody"} acknowledged it${time ? ` at ${moment(time)}` : ""}, and it is not resolved.`;
}

/** Who has it, or that it rings again, in a few words. Empty while it simply waits. */
export function shortStatus(alert: Alert): string {
  if (recovered(alert)) return "Recovered";
  if (alert.acknowledged_by) return `Acknowledged by ${alert.acknowledged_by}`;
  return ringAgainText(alert) && `Ringing again: not resolved by ${alert.previously_acknowledged_by}`;
}

/** The floor on which to look. */
export function floorOf(alert: Alert): number | undefined {
  return (
    residents.value?.get(alert.resident_id ?? 0)?.position?.floor_id ?? alert.position?.floor_id ?? undefined
  );
}

export function progress(alert: Alert): string {
  if (alert.state === "resolved" && alert.kind === "drill") return "Ended";
  if (alert.state === "resolved") return alert.outcome ? OUTCOMES[alert.outcome] : "Recovered";
  if (recovered(alert)) return "Recovered";
  if (ringAgainText(alert)) return "Ringing again";
  return alert.state === "raised" ? "Waiting" : "Acknowledged";
}

export const OUTCOMES = { real: "Real", false: "False alarm" } as const;
