/** One day: its figures, its course, and where its time went. */
import { ChevronLeft, ChevronRight, TrendingDown, TrendingUp } from "lucide-preact";
import { KindIcon } from "../alerts/kinds";
import { api } from "../api";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { json } from "../reports/json";
import { Downloads, LoadingState, OutcomeBadge } from "../reports/parts";
import { minutesText, numberText, percent } from "../reports/words";
import { go } from "../route";
import { role } from "../session";
import { joinFacts } from "../text";
import { clock, longDate, shiftDate, today } from "../time";
import { Figures, IconButton, Row, Rows, Section } from "../ui";
import { Replay } from "./replay";
import { type Report, roomColours, Timeline } from "./timeline";

const TODAY_EVERY_MS = 10_000;
/** Late minutes can still change a day that is over. */
const PAST_EVERY_MS = 120_000;

export function Day({ id, date }: { id: number; date: string }) {
  const isToday = date === today();
  const fetched = useFetched(
    date,
    () =>
      json(api.GET("/api/v1/residents/{id}/reports/daily", { params: { path: { id }, query: { date } } })),
    isToday ? TODAY_EVERY_MS : PAST_EVERY_MS,
  );
  const report = fetched.value;
  const choose = (wanted: string) =>
    go(`#/residents/${id}${wanted && wanted < today() ? `/day/${wanted}` : ""}`, true);
  return (
    <>
      <Flags id={id} />
      <div class="page-head">
        <h2>{isToday ? "Today" : longDate(date)}</h2>
        <div class="day-choice line no-print">
          <IconButton label="Previous day" icon={ChevronLeft} onClick={() => choose(shiftDate(date, -1))} />
          <input
            type="date"
            aria-label="Day"
            value={date}
            min="2000-01-01"
            max={today()}
            onChange={({ currentTarget }) => currentTarget.validity.valid && choose(currentTarget.value)}
          />
          <IconButton
            label="Next day"
            icon={ChevronRight}
            disabled={isToday}
            onClick={() => choose(shiftDate(date, 1))}
          />
        </div>
        <Downloads path={`/residents/${id}/reports/daily`} query={{ date }} />
      </div>
      <LoadingState {...fetched} />
      {report && (
        <>
          <section class="card padded" aria-label="The day in figures">
            <DayFigures report={report} />
          </section>
          <Section title="Rooms and movement">
            {role() === "family" ? (
              <Timeline report={report} />
            ) : (
              <Replay key={date} report={report} live={isToday} />
            )}
          </Section>
          <div class="day-cards">
            <Rooms report={report} />
            <Intensity report={report} />
            <Alerts report={report} />
          </div>
        </>
      )}
    </>
  );
}

function Flags({ id }: { id: number }) {
  const { value } = useFetched(`flags/${today()}`, () =>
    json(api.GET("/api/v1/residents/{id}/reports/trends", { params: { path: { id }, query: { days: 1 } } })),
  );
  return (
    <>
      {value?.flags.map((flag) => (
        <a key={flag.measure} class="notice caution flag line" href={`#/residents/${id}/trends`}>
          {flag.measure === "times_up" ? <TrendingUp /> : <TrendingDown />}
          <span>{flag.text}</span>
          <ChevronRight />
        </a>
      ))}
    </>
  );
}

const SPEED = { samples: "each step measured", track: "from the pace of steps" };

function DayFigures({ report }: { report: Report }) {
  const { night, minutes } = report;
  const elapsed = minutes.measured + minutes.not_worn + minutes.missing - report.minutes_to_come;
  const share = elapsed ? Math.floor((100 * minutes.measured) / elapsed) : null;
  const soFar = report.minutes_to_come ? "of the day so far" : "of the day";
  return (
    <Figures
      class="remarked"
      of={[
        [
          "Steps",
          numberText(report.steps),
          report.distance_m === null ? "" : numberText(report.distance_m, "m"),
        ],
        [
          "Walking speed",
          numberText(report.walking_speed_ms, "m/s", 2),
          report.speed_source ? SPEED[report.speed_source] : "too little walking seen",
        ],
        ["MET-hours", numberText(report.met_hours, "", 1), "an hour at rest is 1"],
        ["Longest sedentary spell", minutesText(report.longest_sedentary_minutes), "07:00 to 22:00"],
        ["Night rest", minutesText(night.rest_minutes), `of ${minutesText(night.measured_minutes)} measured`],
        ["Times out of bed", numberText(night.times_up), "the night before"],
        ["Bathroom visits", numberText(report.bathroom_visits), "day and night"],
        [
          "Measured",
          numberText(share, "%"),
          report.minutes_away ? `away for ${minutesText(report.minutes_away)}` : soFar,
        ],
      ]}
    />
  );
}

function Shares({ shares }: { shares: [name: string, minutes: number | null, colour: string][] }) {
  const most = Math.max(1, ...shares.map(([, minutes]) => minutes ?? 0));
  return (
    <ul class="shares">
      {shares.map(([name, minutes, colour]) => (
        <li key={`${name}/${colour}`}>
          <span>{name}</span>
          <span>{minutesText(minutes)}</span>
          <div>
            <i class={colour} style={{ width: percent(minutes ?? 0, most) }} />
          </div>
        </li>
      ))}
    </ul>
  );
}

function Rooms({ report }: { report: Report }) {
  const colours = roomColours(report);
  const rooms = report.rooms.filter((room) => room.minutes);
  return (
    <Section title="Time by room">
      {rooms.length ? (
        <Shares shares={rooms.map((room) => [room.room, room.minutes, colours.get(room.room_id) ?? ""])} />
      ) : (
        <p class="muted">No room is known for this day.</p>
      )}
    </Section>
  );
}

function Intensity({ report }: { report: Report }) {
  const levels = report.intensity_minutes;
  return (
    <Section title="Time by intensity">
      <Shares
        shares={[
          ["Sedentary or asleep", levels?.sedentary ?? null, "paint-other"],
          ["Light", levels?.light ?? null, "paint-1"],
          ["Moderate or harder", levels?.moderate ?? null, "paint-1"],
          ["Not worn, or faulty", report.minutes.not_worn, "gap-not_worn"],
          ["No data", report.minutes.missing - report.minutes_to_come, "gap-missing"],
        ]}
      />
    </Section>
  );
}

function Alerts({ report }: { report: Report }) {
  return (
    <Section title="Alerts" class="listing-card">
      {report.alerts.length === 0 && <p class="muted">None on this day.</p>}
      <Rows of={report.alerts}>
        {(alert) => (
          <Row
            key={alert.id}
            lead={<KindIcon {...alert} />}
            title={alert.title}
            href={role() === "family" ? undefined : `#/alerts/${alert.id}`}
            detail={joinFacts(
              clock(alert.since),
              alert.room,
              floors.value?.length !== 1 && alert.floor,
              alert.note,
            )}
          >
            <OutcomeBadge alert={alert} />
          </Row>
        )}
      </Rows>
    </Section>
  );
}
