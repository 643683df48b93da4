/** A resident's status in words, shared by the plan, the list and the resident's page. */
import { careAlerts } from "./alerts/open";
import { currentGaps, gapBadges } from "./care/gaps";
import { type Alert, type Resident, thresholds } from "./feed";
import { asNamedNow, describePlace, placeOf, roomsById, UNKNOWN_PLACE } from "./place";
import { ageSeconds, ago } from "./time";

/** Reports come every few seconds, and a counter that keeps restarting says nothing. */
export const NOW_WITHIN_S = 10;

/** Past this, a position is only where someone was. Until the server has said, nothing counts as current. */
export function staleAfterS(): number {
  return thresholds.value?.stale_after_s ?? 0;
}

function isBatteryLow({ id, battery_pct }: Resident): boolean {
  const limits = thresholds.value;
  return (
    !!limits &&
    battery_pct !== null &&
    battery_pct < (limits.own_low_battery_pct[id] ?? limits.low_battery_pct)
  );
}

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
  const { last_report, away } = resident;
  const position = asNamedNow(resident.position);
  const worn = resident.worn !== false;
  const current = !!position && ageSeconds(position.time) < staleAfterS() && worn;
  const heard = !!last_report && ageSeconds(last_report) < staleAfterS();
  const outdoors =
    placeOf(position) === "Outside" || roomsById.value.get(position?.room_id ?? 0)?.use === "outdoors";
  const seemsBack = away && heard && worn && !(current && outdoors);

  const cautions = [];
  if (away) {
    if (heard && !seemsBack) cautions.push("Still reporting");
  } else if (!resident.has_wearable) cautions.push("No wearable");
  else if (!heard) cautions.push("No signal");
  else if (!worn) cautions.push("Not worn");
  if (resident.has_wearable && isBatteryLow(resident)) cautions.push("Battery low");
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
