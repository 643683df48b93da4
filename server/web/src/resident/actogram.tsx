/** Weeks as rows of days, one above the other by the clock, in which a change of routine shows as a shape. */
import type { Schemas } from "../api";
import { now } from "../feed";
import { Key } from "../reports/parts";
import { numberText, percent, shortDate } from "../reports/words";
import { clock, today } from "../time";
import { movementPath } from "./movement";

type Day = Schemas["TrendDay"];

const HOURS = [0, 3, 6, 9, 12, 15, 18, 21];
const ROOMY_DAYS = 31;

/** Each stretch that has passed and was not measured, as its first slot and its length. */
function unmeasured({ date, movement }: Day): [number, number][] {
  const [hour = 0, minute = 0] = clock(now.peek()).split(":").map(Number);
  const passed = date === today() ? ((hour * 60 + minute) / 1440) * movement.length - 1 : movement.length;
  const found: [number, number][] = [];
  movement.forEach((counts, slot) => {
    if (counts !== null || slot >= passed) return;
    const last = found.at(-1);
    if (last && last[0] + last[1] === slot) last[1] += 1;
    else found.push([slot, 1]);
  });
  return found;
}

export function Actogram({ id, days }: { id: number; days: Day[] }) {
  const dense = days.length > ROOMY_DAYS;
  return (
    <div class={`actogram ${dense ? "dense" : ""}`}>
      <div class="actogram-row" aria-hidden="true">
        <span />
        <div class="hour-marks">
          {HOURS.map((hour) => (
            <span key={hour} style={{ left: percent(hour, 24) }}>
              {String(hour).padStart(2, "0")}:00
            </span>
          ))}
        </div>
        <span>Steps</span>
      </div>
      {days.map((day) => {
        const monday = new Date(day.date).getUTCDay() === 1;
        const steps = day.steps === null ? "no data" : `${numberText(day.steps)} steps`;
        return (
          <a
            key={day.date}
            class={`actogram-row ${monday ? "monday" : ""}`}
            href={`#/residents/${id}/day/${day.date}`}
            aria-label={`${shortDate(day.date, true)}: ${steps}`}
          >
            <span>{(!dense || monday) && shortDate(day.date, true)}</span>
            <div class="actogram-day">
              {unmeasured(day).map(([slot, length]) => (
                <i
                  key={slot}
                  class="gap-missing"
                  style={{
                    left: percent(slot, day.movement.length),
                    width: percent(length, day.movement.length),
                  }}
                />
              ))}
              <svg viewBox={`0 0 ${day.movement.length} 1`} preserveAspectRatio="none" aria-hidden="true">
                <path d={movementPath(day.movement)} />
              </svg>
            </div>
            <span>{(!dense || monday) && numberText(day.steps)}</span>
          </a>
        );
      })}
      <Key
        of={[
          ["paint-1", "Movement"],
          ["paint-night", "Night"],
          ["gap-missing", "Not measured"],
        ]}
      />
    </div>
  );
}
