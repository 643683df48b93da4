/** The home over one shift, for the nurse who takes over. */
import { TrendingDown, TrendingUp } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { KindIcon } from "../alerts/kinds";
import { changes } from "../alerts/open";
import { api, type Schemas } from "../api";
import { gapSentences } from "../care/gaps";
import { now } from "../feed";
import { useFetched } from "../fetched";
import { clock, fromHomeClock, moment, today } from "../time";
import { TableHead } from "../ui/parts";
import { json } from "./json";
import { Downloads, LoadingState, OutcomeBadge, Periods } from "./parts";
import { numberText } from "./words";

type Resident = Schemas["ShiftResident"];

const EVERY_MS = 60_000;
const SHIFTS = [8, 12, 24].map((hours): [number, string] => [hours, `${hours} hours`]);

export function Handover() {
  const [hours, setHours] = useState(8);
  const [ending, setEnding] = useState("");
  const fetched = useFetched(
    `${hours}/${ending}`,
    () => {
      const to = ending ? fromHomeClock(ending) : undefined;
      const from = new Date(
        Math.min(now.peek(), to ? Date.parse(to) : Infinity) - hours * 3_600_000,
      ).toISOString();
      return json(api.GET("/api/v1/reports/handover", { params: { query: { from, to } } }));
    },
    EVERY_MS,
    changes.value,
  );
  const report = fetched.value;
  return (
    <>
      <div class="page-head">
        <h2>{report ? `${moment(report.start)} to ${moment(report.end)}` : "Shift handover"}</h2>
        <Periods periods={SHIFTS} chosen={hours} choose={setHours} />
        {ending && (
          <label class="row muted no-print">
            Ending
            <input
              type="datetime-local"
              min="2000-01-04T00:00"
              max={`${today()}T23:59`}
              value={ending}
              onChange={({ currentTarget }) =>
                currentTarget.validity.valid && currentTarget.value && setEnding(currentTarget.value)
              }
            />
          </label>
        )}
        <button
          type="button"
          class="secondary small"
          onClick={() => setEnding(ending ? "" : `${today()}T${clock(now.peek())}`)}
        >
          {ending ? "Back to now" : "Earlier shift"}
        </button>
        {report && (
          <Downloads
            path="/reports/handover"
            query={{ from: report.start, ...(ending && { to: report.end }) }}
          />
        )}
      </div>
      <LoadingState {...fetched} />
      {report && <Shift report={report} />}
    </>
  );
}

function Shift({ report }: { report: Schemas["Handover"] }) {
  const { residents } = report;
  const minutes = (Date.parse(report.end) - Date.parse(report.start)) / 60_000;
  return (
    <div class="columns">
      <div class="stack">
        <Section title="Open alerts" none="Nothing is open." rows={report.open_alerts.map(alertRow)} />
        <Section title="Alerts that are off" none="No alert is switched off." rows={gapRows(residents)} />
        <Section
          title="Away or not followed"
          none="Everyone is being followed."
          rows={residents
            .filter(({ state }) => state !== "followed")
            .map((resident) => (
              <li key={resident.resident_id}>
                <div>
                  <Name resident={resident} />
                  <small>{detail(resident)}</small>
                </div>
                <span class={`badge ${resident.state === "away" ? "info" : "caution"}`}>
                  {STATES[resident.state]}
                </span>
              </li>
            ))}
        />
        <Section
          title="Changes to watch"
          none="No lasting change is flagged."
          rows={residents.flatMap((resident) =>
            resident.flags.map((flag) => (
              <li key={`${resident.resident_id}/${flag.measure}`}>
                <span class="kind-icon urgent">
                  {flag.measure === "times_up" ? <TrendingUp /> : <TrendingDown />}
                </span>
                <div>
                  <Name resident={resident} part="/trends" />
                  <small>{flag.text}</small>
                </div>
              </li>
            )),
          )}
        />
        <Section
          title="What happened"
          none="No alert was resolved."
          rows={report.closed_alerts.map(alertRow)}
        />
      </div>
      <section class="card padded">
        <div class="card-head">
          <h2>
            Residents <span class="count">{residents.length}</span>
          </h2>
          {report.simulated && <span class="badge">Simulated</span>}
        </div>
        <table>
          <TableHead columns={["Name", "Steps", "Measured", "Alerts"]} numbersFrom={1} />
          <tbody>
            {residents.map((resident) => (
              <tr key={resident.resident_id}>
                <th scope="row">
                  <Name resident={resident} />
                </th>
                <td class="number">{numberText(resident.steps)}</td>
                <td class="number">
                  {numberText(Math.min(100, Math.round((100 * resident.measured_minutes) / minutes)), "%")}
                </td>
                <td class="number">{resident.alerts || <span class="muted">0</span>}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </section>
    </div>
  );
}

const STATES: Record<Resident["state"], string> = {
  followed: "Followed",
  away: "Away",
  silent: "Silent",
  not_worn: "Not worn",
  no_wearable: "No wearable",
};

function detail({ state, since, until, reason }: Resident): string {
  if (state === "silent" && !since) return "Never heard";
  return [since && `Since ${moment(since)}`, until && `back ${moment(until)}`, reason]
    .filter(Boolean)
    .join(" · ");
}

function Name({ resident, part = "" }: { resident: Resident; part?: string }) {
  return (
    <a class="named" href={`#/residents/${resident.resident_id}${part}`}>
      {resident.name}
    </a>
  );
}

/** What every resident has is said once. */
function gapRows(residents: Resident[]) {
  const [first = [], ...others] = residents.map(gapSentences);
  const common = others.length ? first.filter((gap) => others.every((theirs) => theirs.includes(gap))) : [];
  const row = (gaps: string[], resident?: Resident) => (
    <li key={resident?.resident_id ?? 0}>
      <div>
        {resident ? <Name resident={resident} part="/care" /> : <strong>Everyone</strong>}
        {gaps.map((gap) => (
          <small key={gap}>{gap}</small>
        ))}
      </div>
    </li>
  );
  const own = residents.flatMap((resident) => {
    const gaps = gapSentences(resident).filter((gap) => !common.includes(gap));
    return gaps.length ? [row(gaps, resident)] : [];
  });
  return common.length ? [row(common), ...own] : own;
}

function alertRow(alert: Schemas["ShiftAlert"]) {
  return (
    <li key={alert.id}>
      <KindIcon {...alert} />
      <div>
        <a class="named" href={`#/alerts/${alert.id}`}>
          {alert.title}: {alert.subject_name}
        </a>
        <small>{[moment(alert.since), alert.place, alert.note].filter(Boolean).join(" · ")}</small>
      </div>
      <OutcomeBadge alert={alert} />
    </li>
  );
}

function Section({ title, none, rows }: { title: string; none: string; rows: ComponentChildren[] }) {
  return (
    <section class="card padded listing-card">
      <h2>
        {title} {rows.length > 0 && <span class="count">{rows.length}</span>}
      </h2>
      {rows.length ? <ul class="rows">{rows}</ul> : <p class="muted">{none}</p>}
    </section>
  );
}
