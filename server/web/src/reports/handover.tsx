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
import { joinFacts } from "../text";
import { clock, fromHomeClock, moment, today } from "../time";
import { Button, Row, Table } from "../ui";
import { json } from "./json";
import { Downloads, LoadingState, OutcomeBadge, Periods } from "./parts";
import { numberText } from "./words";

type Resident = Schemas["ShiftResident"];

const EVERY_MS = 60_000;
const SHIFT_HOURS = [8, 12, 24];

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
        <Periods of={SHIFT_HOURS} unit="hours" chosen={hours} choose={setHours} />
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
        <Button
          label={ending ? "Back to now" : "Earlier shift"}
          class="secondary small"
          onClick={() => setEnding(ending ? "" : `${today()}T${clock(now.peek())}`)}
        />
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
        <Listing title="Open alerts" none="Nothing is open." rows={report.open_alerts.map(alertRow)} />
        <Listing title="Alerts that are off" none="No alert is switched off." rows={gapRows(residents)} />
        <Listing
          title="Away or not followed"
          none="Everyone is being followed."
          rows={residents
            .filter(({ state }) => state !== "followed")
            .map((resident) => (
              <Row key={resident.resident_id} {...linkTo(resident)} detail={detail(resident)}>
                <span class={`badge ${resident.state === "away" ? "info" : "caution"}`}>
                  {STATES[resident.state]}
                </span>
              </Row>
            ))}
        />
        <Listing
          title="Changes to watch"
          none="No lasting change is flagged."
          rows={residents.flatMap((resident) =>
            resident.flags.map((flag) => (
              <Row
                key={`${resident.resident_id}/${flag.measure}`}
                lead={
                  <span class="kind-icon urgent">
                    {flag.measure === "times_up" ? <TrendingUp /> : <TrendingDown />}
                  </span>
                }
                {...linkTo(resident, "/trends")}
                detail={flag.text}
              />
            )),
          )}
        />
        <Listing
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
        <Table
          headed
          numbers
          rows={residents}
          columns={{
            Name: (resident) => (
              <a class="named" href={linkTo(resident).href}>
                {resident.name}
              </a>
            ),
            Steps: ({ steps }) => numberText(steps),
            Measured: ({ measured_minutes }) =>
              numberText(Math.min(100, Math.round((100 * measured_minutes) / minutes)), "%"),
            Alerts: ({ alerts }) => alerts || <span class="muted">0</span>,
          }}
        />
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
  return joinFacts(since && `Since ${moment(since)}`, until && `back ${moment(until)}`, reason);
}

function linkTo({ name, resident_id }: Resident, part = "") {
  return { title: name, href: `#/residents/${resident_id}${part}` };
}

/** What every resident has is said once. */
function gapRows(residents: Resident[]) {
  const [first = [], ...others] = residents.map(gapSentences);
  const common = others.length ? first.filter((gap) => others.every((theirs) => theirs.includes(gap))) : [];
  const row = (gaps: string[], resident?: Resident) => (
    <Row
      key={resident?.resident_id ?? 0}
      {...(resident ? linkTo(resident, "/care") : { title: "Everyone" })}
      more={gaps.map((gap) => <small key={gap}>{gap}</small>)}
    />
  );
  const own = residents.flatMap((resident) => {
    const gaps = gapSentences(resident).filter((gap) => !common.includes(gap));
    return gaps.length ? [row(gaps, resident)] : [];
  });
  return common.length ? [row(common), ...own] : own;
}

function alertRow(alert: Schemas["ShiftAlert"]) {
  return (
    <Row
      key={alert.id}
      lead={<KindIcon {...alert} />}
      title={`${alert.title}: ${alert.subject_name}`}
      href={`#/alerts/${alert.id}`}
      detail={joinFacts(moment(alert.since), alert.place, alert.note)}
    >
      <OutcomeBadge alert={alert} />
    </Row>
  );
}

function Listing({ title, none, rows }: { title: string; none: string; rows: ComponentChildren[] }) {
  return (
    <section class="card padded listing-card">
      <h2>
        {title} {rows.length > 0 && <span class="count">{rows.length}</span>}
      </h2>
      {rows.length ? <ul class="rows">{rows}</ul> : <p class="muted">{none}</p>}
    </section>
  );
}
