/** Turns live residents into markers for the plan. */
import type { Resident } from "../feed";
import { residentStatus } from "../resident-status";
import type { Marker } from "./markers";

/** The markers of those who are on this floor. Someone who is away has one only while they are heard. */
export function liveMarkers(residents: Resident[], floorId: number): Marker[] {
  return residents.flatMap((resident) => {
    const { id, name, position } = resident;
    if (position?.floor_id !== floorId) return [];
    const { tone, current, briefPlace: place, age, alert } = residentStatus(resident);
    if (tone === "away" && !current) return [];
    const { x, y, radius_m } = position;
    const detail = alert
      ? `${alert.title} · ${place}${age === "now" ? "" : ` · ${age}`}`
      : `${place} · ${age}`;
    const trail = current ? resident.trail : [];
    return [{ id, name, x, y, radius_m, tone, detail, trail, href: `#/residents/${id}` }];
  });
}
