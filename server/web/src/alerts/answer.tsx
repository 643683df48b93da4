/** Acknowledging and resolving. */
import { signal } from "@preact/signals";
import { Check, CircleCheck, TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { useRules } from "../care/setting";
import { type Alert, alerts, thresholds } from "../feed";
import { joinFacts } from "../text";
import { moment, span } from "../time";
import { Button, Choice, Dialog, FormDialog, Problem, useAction } from "../ui";
import { KindIcon } from "./kinds";
import { acknowledge, needsAnswer, resolve } from "./open";
import { OUTCOMES, whereRaised, who } from "./words";

const MAX_NOTE = 2000;

/** Kept outside the cards, so that a note being typed outlives its card. */
export const resolving = signal<Alert | null>(null);

/** The next step for an alert as a button, and what went wrong with it. */
export function useAnswer(alert: Alert, justMoved?: (id: number) => boolean) {
  const { busy, problem, run } = useAction();
  const [misaimed, setMisaimed] = useState(false);
  const open = needsAnswer(alert);

  function press() {
    if (!open) {
      resolving.value = alert;
      return;
    }
    const moved = justMoved?.(alert.id) ?? false;
    setMisaimed(moved);
    if (!moved && !busy) run(() => acknowledge(alert.id));
  }

  const words = open ? "Acknowledge" : alert.kind === "drill" ? "End drill" : "Resolve";
  const button = (
    <button
      type="button"
      class={open ? `answer ${alert.priority}` : "answer secondary"}
      disabled={alert.state === "resolved"}
      aria-label={`${words}: ${alert.title}, ${who(alert)}`}
      onClick={press}
    >
      {open ? <Check /> : <CircleCheck />}
      {busy ? "Sending…" : alert.state === "resolved" ? "Closed" : words}
    </button>
  );
  const cause = misaimed ? "The alerts moved as you tapped. Check this one, and tap again." : problem;
  return { button, problem: <Problem text={open && cause ? `Not acknowledged. ${cause}` : undefined} /> };
}

export function Resolving() {
  const alert = resolving.value;
  return (
    alert &&
    (alert.kind === "drill" ? <EndDrill id={alert.id} /> : <Resolution key={alert.id} alert={alert} />)
  );
}

function close() {
  resolving.value = null;
}

function EndDrill({ id }: { id: number }) {
  return (
    <FormDialog
      title="End the drill?"
      verb="End it now"
      save={() => resolve(id, { outcome: "false" })}
      onClose={close}
    >
      <p>Whoever has not answered yet no longer can. Left alone, it ends by itself.</p>
    </FormDialog>
  );
}

/** Resolving does not end a cause, such as a wearable's silence. */
function StillGoingOn({ alert }: { alert: Alert }) {
  const rules = useRules(alert.resident_id).value;
  const againS =
    rules?.find(({ kind }) => kind === alert.kind)?.setting.after_s || thresholds.value?.ring_again_s;
  return (
    <p class="notice caution" role="alert">
      <TriangleAlert /> <strong>This is still going on.</strong> {alert.reason} If you resolve it and nothing
      changes, it rings again{rules && againS && ` after ${span(againS)}`}.
    </p>
  );
}

function Resolution({ alert }: { alert: Alert }) {
  const { busy, problem, submit } = useAction();
  const correcting = alert.state === "resolved";
  const current = alerts.value.find(({ id }) => id === alert.id);
  const overtaken = !correcting && !busy && !current;
  const save = submit(async (form) => {
    const outcome = form.get("outcome") === "real" ? "real" : "false";
    // An empty note is left out, so that it cannot replace one that was saved on another screen meanwhile.
    const note = String(form.get("note")).trim() || (correcting ? null : undefined);
    await resolve(alert.id, { outcome, note });
    close();
  });
  const hints = alert.care
    ? { real: "It happened, or help was needed", false: "Nothing was wrong" }
    : { real: "There was a fault", false: "Nothing was wrong" };
  return (
    <Dialog title={correcting ? "Correct the outcome" : "Resolve the alert"} onClose={close}>
      <div class="alert-title line">
        <KindIcon {...alert} />
        <div>
          <strong>
            {alert.title}: {who(alert)}
          </strong>
          <small>{joinFacts(whereRaised(alert), moment(alert.since))}</small>
        </div>
      </div>
      <form class="stack" onSubmit={save}>
        {current?.ended === null && <StillGoingOn alert={current} />}
        {correcting && <small>What you saved before stays in the alert's history.</small>}
        <fieldset class="outcomes">
          <legend>What did you find?</legend>
          {(["real", "false"] as const).map((outcome) => (
            <Choice
              key={outcome}
              label={<strong>{OUTCOMES[outcome]}</strong>}
              hint={hints[outcome]}
              radio
              name="outcome"
              value={outcome}
              defaultChecked={alert.outcome === outcome}
              required
            />
          ))}
        </fieldset>
        <label class="field">
          Note (optional)
          <textarea name="note" rows={3} maxLength={MAX_NOTE} defaultValue={alert.note ?? ""} />
        </label>
        {overtaken && !problem && <p class="notice">This alert has been closed elsewhere meanwhile.</p>}
        <Problem text={problem && `Not saved. ${problem}`} />
        <div class="actions">
          <Button label="Cancel" class="secondary" onClick={close} />
          <Button label={correcting ? "Save" : "Resolve"} type="submit" disabled={busy} />
        </div>
      </form>
    </Dialog>
  );
}
