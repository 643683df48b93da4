/** What keeps a resident's alerts from being raised, or from naming them. Rows, pages and the handover share it. */
import type { Schemas } from "../api";
import { now, type Resident } from "../feed";
import { moment } from "../time";

type Gaps = Pick<Resident, "alerts_off" | "lost_rooms" | "unconfirmed">;

/** Without the alerts that have come on again since the resident was last sent. */
export function currentGaps({ alerts_off, lost_rooms, unconfirmed }: Gaps): Gaps {
  const stillOff = alerts_off.filter(({ until }) => !until || Date.parse(until) > now.value);
  return { alerts_off: stillOff, lost_rooms, unconfirmed };
}

/** In a few words each. A fall or a call is always named. */
export function gapBadges({ alerts_off, lost_rooms, unconfirmed }: Gaps): string[] {
  const named = alerts_off.filter(({ kind }) => alerts_off.length < 3 || ["fall", "button"].includes(kind));
  const others = alerts_off.length - named.length;
  return [
    ...named.map(({ title, hours }) => `${title} alert ${hours ? "partly " : ""}off`),
    others > 0 && `${others} ${named.length ? "more" : "alerts"} off`,
    lost_rooms.length > 0 && "Room removed",
    unconfirmed && "Wearable unconfirmed",
  ].filter((words) => words !== false);
}

function sentence({ title, hours, until, by, reason, whole_home }: Schemas["AlertOff"]): string {
  const ending = until ? `until ${moment(until)}` : "until switched on";
  const when = hours ? `outside ${hours.start} to ${hours.end}` : ending;
  const off = `${title} alert off ${when}${by ? `, by ${by}` : ""}`;
  return `${off}: ${reason ?? "no reason given"}${whole_home ? " (whole home)" : ""}`;
}

/** With who, why and until when. */
export function gapSentences({ alerts_off, lost_rooms, unconfirmed }: Gaps): string[] {
  return [
    ...alerts_off.map(sentence),
    ...lost_rooms,
    ...(unconfirmed ? ["Wearable not confirmed since a restore."] : []),
  ];
}
