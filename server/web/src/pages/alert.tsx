/** One alert: what happened, the evidence for it, and what was done. */
import { ArrowLeft, Pencil, User } from "lucide-preact";
import { useMemo } from "preact/hooks";
import { resolving, useAnswer } from "../alerts/answer";
import { Marks } from "../alerts/card";
import { Activity, Trace } from "../alerts/charts";
import { DrillOfAlert } from "../alerts/drill";
import { type ExplainedAlert, loadAlert } from "../alerts/evidence";
import { AlertHistory } from "../alerts/history";
import { KindIcon } from "../alerts/kinds";
import { ProgressBadge } from "../alerts/listing";
import { changes, PRIORITIES } from "../alerts/open";
import { where } from "../alerts/words";
import { useFetched } from "../fetched";
import { People } from "../plan/people";
import { Plan } from "../plan/plan";
import { session } from "../session";
import { joinFacts } from "../text";
import { clock, moment } from "../time";
import { Button, Problem, Section } from "../ui";

/** The evidence of a new alert is still arriving, and its history grows. */
const EVERY_MS = 5000;

export function AlertPage({ id }: { id: number }) {
  const { value: alert, problem } = useFetched(`alert/${id}`, () => loadAlert(id), EVERY_MS, changes.value);
  return (
    <div class="page">
      <a class="back" href="#/alerts">
        <ArrowLeft /> All alerts
      </a>
      <Problem text={problem} />
      {alert && <Summary alert={alert} />}
      {alert && (
        <div class={alert.resident_id || alert.kind === "drill" ? "beside" : "stack"}>
          <div class="stack">
            {alert.kind === "drill" && <DrillOfAlert id={alert.id} />}
            <Whereabouts alert={alert} />
            <Movement alert={alert} />
          </div>
          <AlertHistory alert={alert} />
        </div>
      )}
    </div>
  );
}

function Summary({ alert }: { alert: ExplainedAlert }) {
  const { button, problem } = useAnswer(alert);
  const mine = typeof session.value === "object" && session.value.user === alert.resolved_by;
  return (
    <section class="card padded">
      <div class="page-head">
        <div class="alert-title line large">
          <KindIcon {...alert} />
          <div>
            <h1>
              {alert.title}: {alert.subject_name}
            </h1>
            <p class="place">
              <span class="muted">
                {joinFacts(PRIORITIES[alert.priority], where(alert), moment(alert.since, true))}
              </span>
              <ProgressBadge alert={alert} />
              <Marks alert={alert} />
            </p>
          </div>
        </div>
        {alert.resident_id && (
          <a class="button secondary" href={`#/residents/${alert.resident_id}`}>
            <User /> Resident's page
          </a>
        )}
        {alert.state !== "resolved" && button}
        {mine && alert.kind !== "drill" && (
          <Button
            label="Correct"
            icon={Pencil}
            class="secondary"
            onClick={() => {
              resolving.value = alert;
            }}
          />
        )}
      </div>
      {problem}
      <p class="why">{alert.reason}</p>
    </section>
  );
}

function Whereabouts({ alert }: { alert: ExplainedAlert }) {
  const { position, evidence } = alert;
  const floorId = position?.floor_id;
  const here = evidence.trail.filter((point) => point.floor_id === floorId);
  const trail = useMemo(() => here.map(({ x, y }) => [x, y]), [evidence]);
  if (!position || !floorId) return null;
  const { x, y, radius_m } = position;
  const detail = `${alert.title} · ${clock(position.time)}`;
  const marker = { id: alert.id, name: alert.subject_name, x, y, radius_m, detail, tone: alert.priority };
  const [first, last] = [here[0], here.at(-1)];
  const trailText = first && last ? `Trail from ${clock(first.time)} to ${clock(last.time)}. ` : "";
  const note = `${trailText}Within ${Math.max(1, Math.round(radius_m))} m, 9 times in 10.`;
  return (
    <Section title="Where" action={<small>{note}</small>}>
      <Plan floorId={floorId} class="evidence-plan">
        <People markers={[marker]} trail={trail} closeUp jump />
      </Plan>
    </Section>
  );
}

function Movement({ alert }: { alert: ExplainedAlert }) {
  const { events, minutes } = alert.evidence;
  if (!alert.resident_id) return null;
  return (
    <>
      {events.map((event) => (
        <Impact key={event.time} {...event} />
      ))}
      <Section title="Activity around it">
        {minutes.some((minute) => minute.state !== "missing") ? (
          <Activity minutes={minutes} since={alert.since} />
        ) : (
          <p class="muted">No minute was measured around then.</p>
        )}
      </Section>
    </>
  );
}

function Impact({ time, impact }: ExplainedAlert["evidence"]["events"][number]) {
  if (!impact) return null;
  const { impact_seen, peak_g, tipped_deg, trace } = impact;
  const force = `Peak: ${peak_g.toFixed(1)} times gravity`;
  const badges = (
    <>
      <span class="badge">{impact_seen ? force : "The impact was not heard"}</span>
      {tipped_deg !== null && <span class="badge">Tipped by {tipped_deg.toFixed(0)}°</span>}
    </>
  );
  return (
    <Section title={`The ${impact_seen ? "impact" : "fall"} at ${clock(time, true)}`} action={badges}>
      {trace?.length ? (
        <Trace trace={trace} />
      ) : (
        <p class="muted">This wearable judges falls itself, and sends no trace.</p>
      )}
    </Section>
  );
}
