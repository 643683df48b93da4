/** Marking a resident as away, and as back. */
import { DoorOpen, House } from "lucide-preact";
import { useRef, useState } from "preact/hooks";
import { recovered, resolve } from "../alerts/open";
import { allPages, api, byId, type Schemas, unwrap } from "../api";
import { alerts, now, type Resident, residents } from "../feed";
import { useFetched } from "../fetched";
import { residentStatus } from "../resident-status";
import { fromHomeClock, moment } from "../time";
import { Button, Choice, Field, FormDialog, Problem, Section, useAction } from "../ui";

const EVERY_MS = 60_000;
const ALERT_CHOICES = {
  keep: "Keep it open",
  real: "Resolve it: it was real",
  false: "Resolve it: false alarm",
};

function absencesOf(id: number) {
  return allPages(api.GET("/api/v1/residents/{id}/absences", byId(id)));
}

/** Those that have not ended, the earliest first. */
function notEnded(absences: Schemas["Absence"][] = []) {
  return absences
    .filter(({ until }) => !until || Date.parse(until) > now.value)
    .sort((a, b) => Date.parse(a.since) - Date.parse(b.since));
}

function endAbsence(id: number, absence_id: number) {
  const params = { path: { id, absence_id } };
  return unwrap(api.PATCH("/api/v1/residents/{id}/absences/{absence_id}", { params, body: {} }));
}

/** For someone who is marked as away, but heard indoors. */
export function AskIfBack({ resident: { id, name } }: { resident: Resident }) {
  const { busy, problem, run } = useAction();
  async function markAsBack() {
    const [current] = notEnded(await absencesOf(id));
    if (current) await endAbsence(id, current.id);
  }
  return (
    <div class="ask-back row">
      <span>Back?</span>
      <Button
        label="Yes, back"
        icon={House}
        class="small"
        aria-label={`Yes, ${name} is back`}
        disabled={busy}
        onClick={() => run(markAsBack)}
      />
      <Problem text={problem} />
    </div>
  );
}

export function Absence({ id }: { id: number }) {
  const [asking, setAsking] = useState(false);
  const { busy, problem, run } = useAction();
  const resident = residents.value?.get(id);
  const absences = useFetched(`absences/${id}`, () => absencesOf(id), EVERY_MS, resident?.away);
  if (!resident) return null;
  const unfinished = notEnded(absences.value);
  const current = resident.away ? unfinished[0] : undefined;
  const planned = unfinished.filter(
    (absence) => absence !== current && Date.parse(absence.since) > now.value,
  );
  const end = (absenceId: number) => run(() => endAbsence(id, absenceId));
  const period = ({ since, until, reason }: (typeof unfinished)[number]) =>
    `${reason ? `${reason}: from` : "From"} ${moment(since)} until ${until ? moment(until) : "marked as back"}.`;

  const action = resident.away ? (
    <Button
      label="Mark as back"
      icon={House}
      disabled={busy || !current}
      onClick={() => current && end(current.id)}
    />
  ) : (
    <Button label="Mark as away" icon={DoorOpen} class="secondary" onClick={() => setAsking(true)} />
  );
  return (
    <Section
      title={resident.away ? "Away" : "At home"}
      about="While someone is away, only a fall or a call rings for them."
      action={action}
    >
      {current && <p>{period(current)}</p>}
      {resident.away && residentStatus(resident).heard && (
        <p class="notice caution">Their wearable is still reporting. If they are here, mark them as back.</p>
      )}
      {planned.map((absence) => (
        <div key={absence.id} class="card-head">
          <p>Planned. {period(absence)}</p>
          <Button label="Call off" class="quiet small" disabled={busy} onClick={() => end(absence.id)} />
        </div>
      ))}
      <Problem text={problem || absences.problem} />
      {asking && <AbsenceForm id={id} name={resident.name} onClose={() => setAsking(false)} />}
    </Section>
  );
}

function AbsenceForm({ id, name, onClose }: { id: number; name: string; onClose: () => void }) {
  const open = alerts.value.filter((alert) => alert.resident_id === id && !recovered(alert));
  const marked = useRef(false);
  async function save(form: FormData) {
    const until = String(form.get("until"));
    const body = {
      reason: String(form.get("reason")).trim() || null,
      until: until ? fromHomeClock(until) : null,
    };
    // Away first: an alert that is resolved while its cause goes on would ring again.
    if (!marked.current) await unwrap(api.POST("/api/v1/residents/{id}/absences", { ...byId(id), body }));
    marked.current = true;
    const note = `Marked as away${body.reason ? `: ${body.reason}` : "."}`;
    for (const alert of open) {
      const outcome = form.get(`alert-${alert.id}`);
      if (outcome === "real" || outcome === "false") await resolve(alert.id, { outcome, note });
    }
  }
  return (
    <FormDialog title={`Mark ${name} as away`} verb="Mark as away" save={save} onClose={onClose}>
      <p class="notice caution">
        While they are away, a fall or a call still rings if the home hears it. Their other alerts are off.
      </p>
      {open.map((alert) => (
        <fieldset key={alert.id}>
          <legend>
            Still open: {alert.title}, since {moment(alert.since)}. What should happen to it?
          </legend>
          {Object.entries(ALERT_CHOICES).map(([choice, words]) => (
            <Choice key={choice} label={words} radio name={`alert-${alert.id}`} value={choice} required />
          ))}
        </fieldset>
      ))}
      <Field label="Reason (optional)" name="reason" maxLength={100} placeholder="Hospital, with family…" />
      <Field
        label="Back at (optional)"
        hint="By the home's clock. All alerts then resume by themselves."
        name="until"
        type="datetime-local"
        max="2199-12-30T00:00"
      />
    </FormDialog>
  );
}
