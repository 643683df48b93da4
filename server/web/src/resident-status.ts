/** A resident's status in words, shared by the plan, the list and the resident's page. */
import { careAlerts } from "./alerts/open";
import { currentGaps, gapBadges } from "./care/gaps";
import type { Alert, Resident } from "./feed";
import { asNamedNow, describePlace, placeOf, roomsById, UNKNOWN_PLACE } from "./place";
import { ageSeconds, ago } from "./time";

/** A wearable at rest may be heard only every 40 s. Past this, a position is where someone was. */
export const STALE_AFTER_S = 60;
/** Reports come every few seconds, and a counter that keeps restarting says nothing. */
export const NOW_WITHIN_S = 10;
const LOW_BATTERY_PCT = 15;

export interface ResidentStatus {
  tone: "current" | "stale" | "away" | Alert["priority"];
  /** Whether the position is where the resident is, as far as anyone knows. */
  current: boolean;
  /** Whether the wearable is reporting. */
  heard: boolean;
  /** Marked as away, but heard indoors. */
  seemsBack: boolean;
  place: string;
  /** Without the floor and the doubt, for a plan, which shows both. */
  briefPlace: string;
  age: string;
  /** The most pressing one about their care. */
  alert?: Alert;
  cautions: string[];
  /** Whether somebody should look into it. What is off for the whole home singles nobody out. */
  toCheck: boolean;
}

export function residentStatus(resident: Resident): ResidentStatus {
  const { last_report, battery_pct, away } = resident;
  const position = asNamedNow(resident.position);
  const worn = resident.worn !== false;
  const current = !!position && ageSeconds(position.time) < STALE_AFTER_S && worn;
  const heard = !!last_report && ageSeconds(last_report) < STALE_AFTER_S;
  const outdoors =
    placeOf(position) === "Outside" || roomsById.value.get(position?.room_id ?? 0)?.use === "outdoors";
  const seemsBack = away && heard && worn && !(current && outdoors);

  const cautions = [];
  if (away) {
    if (heard && !seemsBack) cautions.push("Still reporting");
  } else if (!resident.has_wearable) cautions.push("No wearable");
  else if (!heard) cautions.push("No signal");
  else if (!worn) cautions.push("Not worn");
  if (resident.has_wearable && battery_pct !== null && battery_pct <= LOW_BATTERY_PCT)
    cautions.push("Battery low");
  const gaps = currentGaps(resident);
  const own = gapBadges({ ...gaps, alerts_off: gaps.alerts_off.filter(({ whole_home }) => !whole_home) });
  const needsCheck = seemsBack || cautions.length + own.length > 0;
  cautions.push(...gapBadges(gaps));

  const placeText = (room: string | null) => {
    if (away) return room && current ? `Away · heard: ${room}` : "Away";
    return room ? (current ? room : `Last seen: ${room}`) : UNKNOWN_PLACE;
  };
  const [place, briefPlace] = [placeText(describePlace(position)), placeText(placeOf(position))];
  // A position keeps its own age, even while the wearable is still heard.
  const time = position?.time ?? last_report;
  const age = time ? (ageSeconds(time) < NOW_WITHIN_S ? "now" : ago(time)) : "never heard";
  const alert = careAlerts.value.get(resident.id);
  const tone = alert?.priority ?? (away ? "away" : current ? "current" : "stale");
  return {
    tone,
    current,
    heard,
    seemsBack,
    place,
    briefPlace,
    age,
    alert,
    cautions,
    toCheck: needsCheck || !!alert,
  };
}

export function initials(name: string): string {
  const letters = name.split(/\s+/).map((word) => [...word][0] ?? "");
  return `${letters[0]}${letters.length > 1 ? letters.at(-1) : ""}`.toUpperCase();
}
