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
import { clock, moment } from "../time";
import { Problem } from "../ui/action";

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
        <div class={alert.resident_id || alert.kind === "drill" ? "explained" : "stack"}>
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
        <div class="alert-title large">
          <KindIcon {...alert} />
          <div>
            <h1>
              {alert.title}: {alert.subject_name}
            </h1>
            <p class="place">
              <span class="muted">
                {[PRIORITIES[alert.priority], where(alert), moment(alert.since, true)]
                  .filter(Boolean)
                  .join(" · ")}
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
          <button
            type="button"
            class="secondary"
            onClick={() => {
              resolving.value = alert;
            }}
          >
            <Pencil /> Correct
          </button>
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
  return (
    <section class="card padded">
      <div class="card-head">
        <h2>Where</h2>
        <small>
          {first && last && `Trail from ${clock(first.time)} to ${clock(last.time)}. `}
          Within {Math.max(1, Math.round(radius_m))} m, 9 times in 10.
        </small>
      </div>
      <div class="evidence-plan">
        <Plan floorId={floorId}>
          <People markers={[marker]} trail={trail} closeUp jump />
        </Plan>
      </div>
    </section>
  );
}

function Movement({ alert }: { alert: ExplainedAlert }) {
  const { events, minutes } = alert.evidence;
  if (!alert.resident_id) return null;
  return (
    <>
      {events.map(
        ({ time, impact }) =>
          impact && (
            <section key={time} class="card padded">
              <div class="card-head">
                <h2>
                  The {impact.impact_seen ? "impact" : "fall"} at {clock(time, true)}
                </h2>
                <span class="badge">
                  {impact.impact_seen ? `Peak ${impact.peak_g.toFixed(1)} g` : "The impact was not heard"}
                </span>
                {impact.tipped_deg !== null && (
                  <span class="badge">Tipped by {impact.tipped_deg.toFixed(0)}°</span>
                )}
              </div>
              {impact.trace?.length ? (
                <Trace trace={impact.trace} />
              ) : (
                <p class="muted">This wearable judges falls itself, and sends no trace.</p>
              )}
            </section>
          ),
      )}
      <section class="card padded">
        <h2>Activity around it</h2>
        {minutes.some((minute) => minute.state !== "missing") ? (
          <Activity minutes={minutes} since={alert.since} />
        ) : (
          <p class="muted">No minute was measured around then.</p>
        )}
      </section>
    </>
  );
}
