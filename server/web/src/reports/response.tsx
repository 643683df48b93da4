/** For the manager: how many alerts, how many false, and how soon somebody answered. */
import { useState } from "preact/hooks";
import { changes } from "../alerts/open";
import { api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { fromHomeClock, shiftDate, today } from "../time";
import { Figures, Section, Table, type TableProps } from "../ui";
import { Bars } from "./bars";
import { json } from "./json";
import { Downloads, LoadingState, Periods } from "./parts";
import { numberText, shortDate, waitText } from "./words";

const EVERY_MS = 60_000;
const PERIOD_DAYS = [7, 30, 90];

export function Response() {
  const [days, setDays] = useState(30);
  return today() ? <Period days={days} choose={setDays} /> : null;
}

function Period({ days, choose }: { days: number; choose: (days: number) => void }) {
  const first = shiftDate(today(), 1 - days);
  const query = { from: fromHomeClock(`${first}T00:00`) };
  const fetched = useFetched(
    query.from,
    () => json(api.GET("/api/v1/reports/alerts", { params: { query } })),
    EVERY_MS,
    changes.value,
  );
  return (
    <>
      <div class="page-head">
        <h2>
          {shortDate(first)} to today {fetched.value?.simulated && <span class="badge">Simulated</span>}
        </h2>
        <Periods of={PERIOD_DAYS} unit="days" chosen={days} choose={choose} />
        <Downloads path="/reports/alerts" query={query} />
      </div>
      <LoadingState {...fetched} />
      {fetched.value && <Tallies report={fetched.value} />}
    </>
  );
}

const COLUMNS: TableProps<Schemas["AlertReport"]["care"]>["columns"] = {
  Alert: (tally) => ("kind" in tally ? tally.title : <strong>{tally.title}</strong>),
  Raised: (tally) => numberText(tally.raised),
  Real: (tally) => numberText(tally.real),
  False: (tally) => numberText(tally.false),
  Open: (tally) => numberText(tally.open),
  "Acknowledged, median": (tally) => waitText(tally.to_acknowledge.median_s),
  "9 in 10 within": (tally) => waitText(tally.to_acknowledge.p90_s),
  "Resolved, median": (tally) => waitText(tally.to_resolve.median_s),
};

function Tallies({ report }: { report: Schemas["AlertReport"] }) {
  const { care, equipment, kinds } = report;
  const rows = [...kinds.filter((kind) => kind.care), care, ...kinds.filter((kind) => !kind.care), equipment];
  const answered = care.to_acknowledge;
  return (
    <>
      <section class="card padded">
        <Figures
          class="remarked"
          of={[
            ["Care alerts", numberText(care.raised), `${care.open} open, ${care.unanswered} unanswered`],
            ["False alarms", numberText(care.false), `of ${care.real + care.false} with an outcome`],
            ["Acknowledged in", waitText(answered.median_s), "median"],
            ["9 in 10 within", waitText(answered.p90_s), `of ${answered.count} acknowledged`],
          ]}
        />
        <h2>Care alerts by day</h2>
        <Bars
          label="Care alerts by day"
          unit="raised"
          bars={report.days.map((day) => ({ date: day.date, value: day.care }))}
        />
      </section>
      <Section title="By kind">
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be within a keyboard's reach */}
        <div class="scrolls" tabIndex={0}>
          <Table headed numbers class="tallies" rows={rows} columns={COLUMNS} />
        </div>
        <small>
          Times run from when an alert was raised; those that nobody acknowledged are not in them.
          {equipment.recovered > 0 &&
            ` Equipment came right by itself in ${equipment.recovered} of ${equipment.raised}.`}
        </small>
      </Section>
    </>
  );
}
