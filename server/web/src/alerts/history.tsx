/** An alert's whole history, in order: who was told, who answered, and what they found. */
import { useState } from "preact/hooks";
import type { Schemas } from "../api";
import { moment, span } from "../time";
import { Button, Section } from "../ui";
import type { ExplainedAlert } from "./evidence";
import { OUTCOMES } from "./words";

type Entry = Schemas["HistoryEntry"];

const EVENTS: Record<string, string> = { fall: "Fall detected", button: "Pressed the button" };
/** With more reminders than this, they are left out until asked for. */
const MAX_REMINDERS = 3;

interface Step {
  time: string;
  words: string;
  detail?: string | null;
  note?: string | null;
  failed?: boolean;
}

function stepOf(entry: Entry, alert: ExplainedAlert): Omit<Step, "time"> {
  const { user_name: user, contact_name: contact, detail } = entry;
  const outcome = entry.outcome && OUTCOMES[entry.outcome].toLowerCase();
  const waited = span(Math.max(0, Date.parse(entry.time) - Date.parse(alert.raised)) / 1000);
  const answered = `after ${waited}${contact ? ", from a notice" : ""}`;
  switch (entry.kind) {
    case "raised":
      return alert.late
        ? { words: "Raised late", detail: "the news was held up on its way to the server" }
        : { words: "Raised", detail: detail === alert.reason ? null : detail };
    case "repeated":
      return { words: "It happened again", detail };
    case "ended":
      return { words: alert.care ? "The cause ended" : "Recovered", detail };
    case "acknowledged":
      return { words: `Acknowledged by ${user}`, detail: answered };
    case "also_answered":
      return { words: `Also answered by ${user}`, detail: answered };
    case "rang_again":
      return { words: "Rang again", detail, failed: true };
    case "resolved":
      return user
        ? { words: `Resolved by ${user}: ${outcome}`, note: detail }
        : { words: "Closed by itself", detail };
    case "amended":
      return { words: `Amended by ${user}: ${outcome}`, note: detail };
    case "notified":
      return { words: `Sent to ${contact}` };
    case "reminded":
      return { words: `Sent again to ${contact}` };
    case "told_answer":
      return { words: `Told ${contact} of the answer` };
    case "notice_failed":
      return { words: `Not delivered to ${contact}`, detail, failed: true };
    case "drill_started":
      return { words: `Started by ${user}` };
    case "shown":
      return { words: `Shown to ${user}`, detail };
  }
}

export function AlertHistory({ alert }: { alert: ExplainedAlert }) {
  const [whole, setWhole] = useState(false);
  const { history, rings_again } = alert;
  const reminders = history.filter(({ kind }) => kind === "reminded").length;
  const folded = !whole && reminders > MAX_REMINDERS;
  const steps: Step[] = [
    ...(alert.kind === "drill" ? [] : [{ time: alert.since, words: EVENTS[alert.kind] ?? "Began" }]),
    ...history
      .filter(({ kind }) => !folded || kind !== "reminded")
      .map((entry) => ({ time: entry.time, ...stepOf(entry, alert) })),
  ];
  const unfold = (
    <Button label={`Show ${reminders} reminders`} class="secondary small" onClick={() => setWhole(true)} />
  );
  return (
    <Section title="What happened" action={folded && unfold}>
      <ol class="alert-history">
        {steps.map(({ time, words, detail, failed, note }, index) => (
          <li key={index} class={failed ? "failed" : undefined}>
            <strong>{words}</strong>
            <small>
              <time dateTime={time}>{moment(time, true)}</time>
              {detail && ` · ${detail}`}
            </small>
            {note && <blockquote>{note}</blockquote>}
          </li>
        ))}
      </ol>
      {rings_again && <p class="notice">Unless it is resolved, it rings again at {moment(rings_again)}.</p>}
      {!history.some(({ contact_name }) => contact_name) && (
        <small>No contact has been sent a notice of it.</small>
      )}
    </Section>
  );
}
