/** For the manager: how many alerts, how many false, and how soon somebody answered. */
import { useState } from "preact/hooks";
import { changes } from "../alerts/open";
import { api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { fromHomeClock, shiftDate, today } from "../time";
import { TableHead } from "../ui/parts";
import { Bars } from "./bars";
import { json } from "./json";
import { Downloads, Figures, LoadingState, Periods } from "./parts";
import { numberText, shortDate, waitText } from "./words";

const EVERY_MS = 60_000;
const PERIODS = [7, 30, 90].map((days): [number, string] => [days, `${days} days`]);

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
        <Periods periods={PERIODS} chosen={days} choose={choose} />
        <Downloads path="/reports/alerts" query={query} />
      </div>
      <LoadingState {...fetched} />
      {fetched.value && <Tallies report={fetched.value} />}
    </>
  );
}

const COLUMNS = [
  "Raised",
  "Real",
  "False",
  "Open",
  "Acknowledged, median",
  "9 in 10 within",
  "Resolved, median",
];

function Tallies({ report }: { report: Schemas["AlertReport"] }) {
  const { care, equipment, kinds } = report;
  const answered = care.to_acknowledge;
  return (
    <>
      <section class="card padded">
        <Figures
          figures={[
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
      <section class="card padded">
        <h2>By kind</h2>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be within a keyboard's reach */}
        <div class="scrolls" tabIndex={0}>
          <table class="tallies">
            <TableHead columns={["Alert", ...COLUMNS]} numbersFrom={1} />
            {[care, equipment].map((total) => (
              <tbody key={total.title}>
                {[...kinds.filter((kind) => kind.care === (total === care)), total].map((tally) => (
                  <tr key={tally.title}>
                    <th scope="row">{tally.title}</th>
                    {[
                      ...[tally.raised, tally.real, tally.false, tally.open].map((count) =>
                        numberText(count),
                      ),
                      waitText(tally.to_acknowledge.median_s),
                      waitText(tally.to_acknowledge.p90_s),
                      waitText(tally.to_resolve.median_s),
                    ].map((cell, index) => (
                      <td key={COLUMNS[index]} class="number">
                        {cell}
                      </td>
                    ))}
                  </tr>
                ))}
              </tbody>
            ))}
          </table>
        </div>
        <small>
          Times run from when an alert was raised; those that nobody acknowledged are not in them.
          {equipment.recovered > 0 &&
            ` Equipment came right by itself in ${equipment.recovered} of ${equipment.raised}.`}
        </small>
      </section>
    </>
  );
}
