/** A resident's weeks, against their own usual. */
import { Check, TrendingDown, TrendingUp } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { type Bar, Bars } from "../reports/bars";
import { json } from "../reports/json";
import { Downloads, Key, LoadingState, Periods } from "../reports/parts";
import { shortDate } from "../reports/words";
import { shiftDate, today } from "../time";
import { Section } from "../ui";
import { Actogram } from "./actogram";

type Day = Schemas["TrendDay"];
type Trend = Schemas["Trend"];

const EVERY_MS = 120_000;
const PERIOD_WEEKS = [2, 4, 13];
const EXCLUDED = {
  counted: undefined,
  unfinished: "not over yet",
  away: "away",
  poorly_covered: "poorly covered",
};

const MEASURES: Record<Trend["measure"], { unit: string; digits?: number; of: (day: Day) => number | null }> =
  {
    steps: { unit: "steps", of: (day) => day.steps },
    active_minutes: {
      unit: "min",
      of: (day) => (day.light_minutes === null ? null : day.light_minutes + (day.moderate_minutes ?? 0)),
    },
    walking_speed: { unit: "m/s", digits: 2, of: (day) => day.walking_speed_ms },
    times_up: { unit: "", of: (day) => day.times_up },
  };

export function Trends({ id }: { id: number }) {
  const [weeks, setWeeks] = useState(4);
  const days = 7 * weeks;
  const fetched = useFetched(
    `${today()}/${days}`,
    () =>
      json(api.GET("/api/v1/residents/{id}/reports/trends", { params: { path: { id }, query: { days } } })),
    EVERY_MS,
  );
  const report = fetched.value;
  // Weeks from before the first measurement would be nothing but hatching.
  const first = report?.days.findIndex((day) => day.measured_minutes) ?? 0;
  const shown = report?.days.slice(Math.min(first < 0 ? days : first, days - 7)) ?? [];
  const reports = `/residents/${id}/reports`;
  return (
    <>
      <div class="page-head">
        <h2>{shortDate(shiftDate(today(), 1 - days))} to today</h2>
        <Periods of={PERIOD_WEEKS} unit="weeks" chosen={weeks} choose={setWeeks} />
        <Downloads path={`${reports}/trends`} query={{ days: String(days) }} fhir={`${reports}/fhir`} />
      </div>
      <LoadingState {...fetched} />
      {report && (
        <>
          <div class="trends">
            {report.trends.map((trend) => (
              <TrendCard key={trend.measure} trend={trend} days={shown} />
            ))}
          </div>
          <Key
            of={[
              ["paint-1", "Counted"],
              ["paint-excluded", "Not counted: unfinished, away or poorly covered"],
              ["gap-missing", "Not measured"],
              ["paint-usual", "This resident's usual"],
            ]}
          />
          <Section title="Daily rhythm" action={<small>Choose a day to open it.</small>}>
            <Actogram id={id} days={shown} />
          </Section>
        </>
      )}
    </>
  );
}

function TrendCard({ trend, days }: { trend: Trend; days: Day[] }) {
  const { unit, digits, of } = MEASURES[trend.measure];
  const nightly = trend.measure === "times_up";
  const bars = days.map(
    (day): Bar => ({
      date: day.date,
      value: of(day),
      excluded: nightly ? (day.night_counted ? undefined : "not counted") : EXCLUDED[day.standing],
    }),
  );
  const fromTrack = trend.measure === "walking_speed" && days.some((day) => day.speed_source === "track");
  return (
    <section class={`card padded trend ${trend.state}`}>
      <div class="card-head">
        <h2>{trend.title}</h2>
        {trend.state === "flagged" && (
          <span class="badge caution">
            {nightly ? <TrendingUp /> : <TrendingDown />} {nightly ? "More often" : "Declining"}
          </span>
        )}
        {trend.state === "steady" && (
          <span class="badge good">
            <Check /> No flag
          </span>
        )}
        {trend.state === "too_few_days" && <span class="badge">Too few days</span>}
      </div>
      <p>
        {trend.text}
        {fromTrack && <small>From the pace of steps: shorter steps do not show.</small>}
      </p>
      <Bars label={trend.title} bars={bars} unit={unit} digits={digits} usual={trend.usual} />
    </section>
  );
}
