/** A day from left to right: movement, rooms and alerts. What was not measured is drawn as such, never as rest. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { KindIcon } from "../alerts/kinds";
import type { Schemas } from "../api";
import { Key, type KeyEntry } from "../reports/parts";
import { numberText, percent } from "../reports/words";
import { joinFacts } from "../text";
import { clock } from "../time";
import { movementPath, SLOT_MS } from "./movement";

export type Report = Schemas["DailyReport"];

const GAPS = { away: "Away", not_worn: "Not worn", missing: "No data" };
const PAINTS = [2, 4, 5];
const PAINT_BY_USE: Record<string, number> = { bathroom: 3, outdoors: 6 };

/** By use, or else by the time spent there, so that a room mostly keeps its colour from day to day. */
export function roomColours(report: Report): Map<number, string> {
  const longest = report.rooms
    .filter(({ use }) => !PAINT_BY_USE[use ?? ""])
    .slice(0, PAINTS.length)
    .map((room) => room.room_id);
  return new Map(
    report.rooms.map(({ room_id, use }) => [
      room_id,
      `paint-${PAINT_BY_USE[use ?? ""] ?? PAINTS[longest.indexOf(room_id)] ?? "other"}`,
    ]),
  );
}

export function extent(report: Report) {
  const start = Date.parse(report.start);
  const length = report.movement.length * SLOT_MS;
  return { start, length, latest: start + length - Math.max(report.minutes_to_come * 60_000, 1000) };
}

function roomName(report: Report, roomId?: number): string | undefined {
  return report.rooms.find((room) => room.room_id === roomId)?.room;
}

export function describe(report: Report, time: number): string {
  const holds = ({ start, end }: { start: string; end: string }) =>
    Date.parse(start) <= time && time < Date.parse(end);
  const gap = report.gaps.find(holds);
  const steps = report.hours.filter((hour) => Date.parse(hour.start) <= time).at(-1)?.steps ?? null;
  const where = gap ? GAPS[gap.why] : roomName(report, report.stays.find(holds)?.room_id);
  return joinFacts(clock(time), where, steps !== null && `${numberText(steps)} steps that hour`);
}

interface Props {
  report: Report;
  cursor?: number;
  pick?: (time: number) => void;
  /** Goes under the hours, as wide as they are. */
  children?: ComponentChildren;
}

export function Timeline({ report, cursor, pick, children }: Props) {
  const [pointedAt, setPointedAt] = useState<number>();
  const { start, length, latest } = extent(report);
  const colours = roomColours(report);
  const left = (time: number) => percent(time - start, length);
  const across = (span: { start: string; end: string }) => ({
    left: left(Date.parse(span.start)),
    width: percent(Date.parse(span.end) - Date.parse(span.start), length),
  });
  function timeAt(event: PointerEvent): number {
    const box = (event.currentTarget as HTMLElement).getBoundingClientRect();
    return Math.min(latest, start + Math.max(0, (event.clientX - box.left) / box.width) * length);
  }
  const stayedIn = report.rooms.filter((room) => report.stays.some((stay) => stay.room_id === room.room_id));

  return (
    <div class="timeline">
      <div
        class={`timeline-plot ${pick ? "pickable" : ""}`}
        role="img"
        aria-label="Movement and rooms through the day"
        onPointerMove={(event) => setPointedAt(timeAt(event))}
        onPointerLeave={() => setPointedAt(undefined)}
        onPointerUp={(event) => pick?.(timeAt(event))}
      >
        {report.gaps.map((gap) => (
          <i key={gap.start} class={`timeline-gap gap-${gap.why}`} style={across(gap)} />
        ))}
        <svg viewBox={`0 0 ${report.movement.length} 1`} preserveAspectRatio="none" aria-hidden="true">
          <path d={movementPath(report.movement)} />
        </svg>
        {report.stays.map((stay) => (
          <i key={stay.start} class={`timeline-stay line ${colours.get(stay.room_id)}`} style={across(stay)}>
            <span>{roomName(report, stay.room_id)}</span>
          </i>
        ))}
        {report.alerts.map((alert) => (
          <i key={alert.id} class="timeline-alert" style={{ left: left(Date.parse(alert.since)) }}>
            <KindIcon {...alert} />
          </i>
        ))}
        {cursor !== undefined && <i class="timeline-cursor" style={{ left: left(cursor) }} />}
        {pointedAt !== undefined && (
          <>
            <i class="timeline-cursor pointed" style={{ left: left(pointedAt) }} />
            <div class="readout">{describe(report, pointedAt)}</div>
          </>
        )}
      </div>
      <div class="hour-marks" aria-hidden="true">
        {report.hours
          .filter((hour) => Number(clock(hour.start).slice(0, 2)) % 3 === 0)
          .map((hour) => (
            <span key={hour.start} style={{ left: left(Date.parse(hour.start)) }}>
              {clock(hour.start)}
            </span>
          ))}
      </div>
      {children}
      <Key
        of={[
          ["paint-1", "Movement"],
          ...stayedIn.map(({ room_id, room }): KeyEntry => [colours.get(room_id), room]),
          ...[...new Set(report.gaps.map((gap) => gap.why))].map(
            (why): KeyEntry => [`gap-${why}`, GAPS[why]],
          ),
        ]}
      />
      <ol class="sr-only" aria-label="Rooms in order">
        {report.stays.map((stay) => (
          <li key={stay.start}>
            {clock(stay.start)} to {clock(stay.end)}: {roomName(report, stay.room_id)}
          </li>
        ))}
      </ol>
    </div>
  );
}
