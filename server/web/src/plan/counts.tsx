/** The counts of residents and alerts beside a floor's name. */
import { Bell, User } from "lucide-preact";
import { activeAlerts } from "../alerts/open";
import { floorOf } from "../alerts/words";
import type { Resident } from "../feed";

/** How many residents are on a floor, and how many alerts. */
export function FloorCounts({ floorId, residents }: { floorId: number; residents: Resident[] }) {
  const here = residents.filter(({ position, away }) => position?.floor_id === floorId && !away).length;
  const open = activeAlerts.value.filter((alert) => floorOf(alert) === floorId);
  return (
    <>
      <span class="floor-count">
        <User /> {here}
        <span class="sr-only"> {here === 1 ? "resident" : "residents"}</span>
      </span>
      {open[0] && (
        <span class={`badge ${open[0].priority}`}>
          <Bell /> {open.length}
          <span class="sr-only"> {open.length === 1 ? "alert" : "alerts"}</span>
        </span>
      )}
    </>
  );
}
