/** Web Push: this device's own switch, and the list of subscribed devices. */
import { Bell, Smartphone } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, NO_TIMEOUT, unwrap } from "../api";
import { useFetched } from "../fetched";
import {
  check,
  lapsed,
  own,
  type Subscription,
  subscriptions,
  supported,
  turnOff,
  turnOn,
} from "../push/subscription";
import { joinFacts } from "../text";
import { Button, Problem, Row, RowButton, Rows, Section, useAction } from "../ui";
import { LastAttempt } from "./contacts";
import { type Priority, TOLD_OF, ToldOf } from "./told-of";

const EVERY_MS = 5000;
const ENDINGS = {
  signed_out: "Gets no alerts: its user is signed out there. Signing in again renews it.",
  not_staff: "Gets no alerts: its user is no longer staff.",
  expired: "Gets no alerts: its push service has dropped it. Opening Stepward there renews it.",
};

function obstacle(): string | undefined {
  if (!isSecureContext)
    return "Browsers allow this only over HTTPS, and this page came without. Ask your administrator.";
  if (!supported)
    return "This browser cannot do it. On an iPhone or iPad, choose Share, then Add to Home Screen, and open Stepward from there.";
  if (Notification.permission === "denied")
    return "This browser blocks Stepward's notifications. Allow them in its settings for this site.";
}

export function ThisDevice() {
  const { busy, problem, run } = useAction();
  const [chosen, setChosen] = useState<Priority>("urgent");
  const blocked = obstacle();
  const least = own.value?.least_priority ?? chosen;
  return (
    <Section
      title="Alerts on this device"
      about="A notification for each alert, also while Stepward is closed or the phone is locked."
      action={own.value && <span class="badge good">On</span>}
    >
      {lapsed.value && !blocked && (
        <p class="notice caution">They have stopped: this device was removed, or could not be renewed.</p>
      )}
      {blocked ? (
        <p class="notice caution">{blocked}</p>
      ) : (
        <ToldOf
          label="Tell me of"
          value={least}
          disabled={busy}
          choose={(priority) => {
            setChosen(priority);
            if (own.value) run(() => turnOn(priority));
          }}
        />
      )}
      <small>
        It sounds like any message, so a phone that is silenced or in Do Not Disturb stays quiet. It needs the
        internet, and stops when you sign out, until somebody of the staff signs in here. Lock the phone and
        have a colleague send a test before you rely on it.
      </small>
      <Problem text={problem} />
      <div class="actions">
        {(own.value || lapsed.value) && (
          <Button label="Turn off" class="secondary" disabled={busy} onClick={() => run(turnOff)} />
        )}
        {!own.value && !blocked && (
          <Button label="Turn on" icon={Bell} disabled={busy} onClick={() => run(() => turnOn(least))} />
        )}
      </div>
    </Section>
  );
}

/** One user's, or everybody's. */
export function Devices({ user }: { user?: string }) {
  const { value, problem, reload } = useFetched(`devices/${own.value?.id}`, subscriptions, EVERY_MS);
  const listed = value?.filter((each) => !user || each.user_name === user);
  if (user && !listed?.length && !problem) return null;
  return (
    <Section
      title={user ? "Your devices" : "Staff phones"}
      about="Told at once, before any tier. Staff turn this on under My account, on each device."
      problem={problem && `This is not being updated. ${problem}`}
    >
      <Rows of={listed} none="Nobody has turned it on yet." class="contacts">
        {(each) => <SubscriptionRow key={each.id} subscription={each} onChange={reload} />}
      </Rows>
    </Section>
  );
}

function SubscriptionRow({ subscription, onChange }: { subscription: Subscription; onChange: () => void }) {
  const { busy, problem, run } = useAction();
  const { id, name, ended } = subscription;
  const params = { path: { id } };
  const here = id === own.value?.id;
  const test = () => unwrap(api.POST("/api/v1/push/subscriptions/{id}/test", { params, ...NO_TIMEOUT }));
  const remove = () =>
    here ? turnOff() : unwrap(api.DELETE("/api/v1/push/subscriptions/{id}", { params })).then(check);
  return (
    <Row
      icon={Smartphone}
      title={name}
      detail={joinFacts(TOLD_OF[subscription.least_priority], here && "this device")}
      more={
        <>
          <div role="status">
            {ended ? <small class="failed">{ENDINGS[ended]}</small> : <LastAttempt {...subscription} />}
          </div>
          <Problem text={problem} />
        </>
      }
    >
      <span class="row">
        {!ended && (
          <RowButton label="Test" of={name} disabled={busy} onClick={() => run(test).then(onChange)} />
        )}
        <RowButton label="Remove" of={name} disabled={busy} onClick={() => run(remove).then(onChange)} />
      </span>
    </Row>
  );
}
