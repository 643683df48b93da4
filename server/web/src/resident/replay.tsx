/** The day's timeline with the plan under it: now, or at any moment of that day. */
import { Pause, Play, SkipForward } from "lucide-preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { allPages, api, type Schemas } from "../api";
import { residents } from "../feed";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { placeOf } from "../place";
import { liveMarkers } from "../plan/live";
import type { Marker, Trail } from "../plan/markers";
import { People } from "../plan/people";
import { Plan } from "../plan/plan";
import { staleAfterS } from "../resident-status";
import { clock } from "../time";
import { Button, Options } from "../ui";
import { describe, extent, type Report, Timeline } from "./timeline";

const TICK_MS = 100;
const SPEEDS = { 5: "5×", 30: "30×", 300: "300×" };
const HOUR_MS = 3_600_000;
/** A position older than this says nothing of where someone was. */
const HOLDS_MS = 600_000;
const TRAIL_MS = 60_000;
/** A step to the next room starts this long before it, to show the walk there. */
const LEAD_MS = 20_000;

interface Track {
  from: number;
  to: number;
  positions: (Schemas["Position"] & { at: number })[];
}

/** An hour of it at a time, with enough to spare that playing runs on while the next one loads. */
function useTrack(id: number, time: number | undefined, version: number) {
  const hour = time === undefined ? undefined : time - (time % HOUR_MS);
  const { value, problem } = useFetched(
    String(hour),
    async (): Promise<Track | null> => {
      if (hour === undefined) return null;
      const [from, to] = [hour - HOLDS_MS, hour + HOUR_MS + HOLDS_MS];
      const query = { from: new Date(from).toISOString(), to: new Date(to).toISOString(), limit: 10_000 };
      const found = await allPages(
        api.GET("/api/v1/residents/{id}/track", { params: { path: { id }, query } }),
      );
      return { from: hour, to, positions: found.map((each) => ({ ...each, at: Date.parse(each.time) })) };
    },
    undefined,
    version,
  );
  const last = useRef<Track | null>(null);
  last.current = value ?? last.current;
  const track = last.current;
  const covered = track && time !== undefined && track.from <= time && time < track.to;
  return { positions: covered ? track.positions : undefined, problem };
}

export function Replay({ report, live }: { report: Report; live: boolean }) {
  const id = report.resident_id;
  const { start, length, latest } = extent(report);
  const [chosen, setChosen] = useState<number>();
  const [playing, setPlaying] = useState(false);
  const [speed, setSpeed] = useState(30);
  const time = chosen ?? (live ? undefined : Date.parse(report.stays[0]?.start ?? report.start));
  const { positions, problem } = useTrack(id, time, latest);

  useEffect(() => {
    if (!playing || time === undefined || !positions) return;
    if (time >= latest) return setPlaying(false);
    const timer = setTimeout(() => setChosen(Math.min(latest, time + TICK_MS * speed)), TICK_MS);
    return () => clearTimeout(timer);
  }, [playing, time, positions, latest, speed]);

  function play() {
    if (time === undefined || time >= latest) setChosen(live ? Math.max(start, latest - HOLDS_MS) : start);
    setPlaying(!playing);
  }
  const moves = report.stays.map((stay) => Date.parse(stay.start) - LEAD_MS);
  const nextMove = moves.find((move) => time !== undefined && move > time + 1000);

  const resident = residents.value?.get(id);
  const lastFloor = useRef<number | undefined>(undefined);
  let floorId = resident?.position?.floor_id;
  let markers: Marker[] = resident && floorId ? liveMarkers([resident], floorId) : [];
  let trail: Trail = [];
  let said = markers.length ? "Now" : "Now · not on a plan";
  if (time !== undefined) {
    const before = positions?.filter(({ at }) => at <= time && at > time - HOLDS_MS) ?? [];
    const position = before.at(-1);
    const gap = report.gaps.find((each) => Date.parse(each.start) <= time && time < Date.parse(each.end));
    const place = placeOf(position ?? null);
    [floorId, markers] = [position?.floor_id, []];
    said = `${clock(time, true)} · ${problem ?? (positions ? "No position" : "Loading…")}`;
    if (position && place) {
      const old = !!gap && (gap.why === "not_worn" || time - position.at > staleAfterS() * 1000);
      const detail = old ? `${gap.why === "not_worn" ? "Wearable lying in" : "Last seen"}: ${place}` : place;
      markers = [{ ...position, id, name: report.name, detail, tone: old ? "stale" : "current" }];
      trail = before
        .filter((p) => p.floor_id === floorId && p.at > time - TRAIL_MS)
        .map(({ x, y }) => [x, y]);
      said = `${clock(time, true)} · ${detail}`;
    }
  }
  lastFloor.current = floorId ?? lastFloor.current ?? floors.value?.[0]?.id;
  const floor = (floors.value?.length ?? 0) > 1 && floors.value?.find((each) => each.id === floorId);

  return (
    <>
      <Timeline report={report} cursor={time} pick={setChosen}>
        <input
          type="range"
          class="scrubber no-print"
          aria-label="Time of day"
          aria-valuetext={time === undefined ? "Now" : describe(report, time)}
          max={length / 60_000}
          value={((time ?? latest) - start) / 60_000}
          onInput={({ currentTarget }) => {
            const wanted = Math.min(latest, start + currentTarget.valueAsNumber * 60_000);
            currentTarget.valueAsNumber = (wanted - start) / 60_000;
            setChosen(wanted);
          }}
        />
      </Timeline>
      {lastFloor.current && (
        <section class="replay no-print" aria-label={time === undefined ? "Position now" : "Replay"}>
          <div class="row">
            <p class="replay-time">
              {time !== undefined && <span class="badge info">Replay</span>} {said}
              {floor && `, ${floor.name}`}
            </p>
            <button type="button" class="small" onClick={play}>
              {playing ? <Pause /> : <Play />} {playing ? "Pause" : time === undefined ? "Replay" : "Play"}
            </button>
            {time !== undefined && (
              <>
                <Button
                  label="Next room"
                  icon={SkipForward}
                  class="secondary small"
                  disabled={!nextMove}
                  onClick={() => setChosen(nextMove)}
                />
                <select
                  aria-label="Speed"
                  value={speed}
                  onChange={(e) => setSpeed(Number(e.currentTarget.value))}
                >
                  <Options of={SPEEDS} />
                </select>
              </>
            )}
            {live && time !== undefined && (
              <Button
                label="Back to now"
                class="secondary small"
                onClick={() => {
                  setPlaying(false);
                  setChosen(undefined);
                }}
              />
            )}
          </div>
          <Plan floorId={lastFloor.current} class="replay-plan">
            <People markers={markers} trail={trail} selected={id} follow jump={time !== undefined} />
          </Plan>
        </section>
      )}
    </>
  );
}
