/** Who needs me now. */
import { ShieldCheck, ShieldQuestionMark } from "lucide-preact";
import type { Alert } from "../feed";
import { isWatching } from "../shell/trust";
import { AlertCard } from "./card";
import { pressing, queue, waiting } from "./open";
import { useSteady } from "./steady";

export function Queue({ locate }: { locate: (alert: Alert) => void }) {
  const { shown, handlers, justMoved } = useSteady(queue.value);
  return (
    <section class="queue" aria-labelledby="queue">
      <QueueHead />
      {shown.length ? (
        <ol {...handlers}>
          {shown.map((alert) => (
            <AlertCard key={alert.id} alert={alert} justMoved={justMoved} locate={locate} />
          ))}
        </ol>
      ) : (
        <Clear />
      )}
    </section>
  );
}

export function QueueHead() {
  const first = waiting.value[0];
  const answered = pressing.value.length - waiting.value.length;
  return (
    <div class="queue-head">
      <h2 id="queue">Needs you now</h2>
      {first && <span class={`badge ${first.priority}`}>{waiting.value.length} waiting</span>}
      {answered > 0 && <span class="badge">{answered} in hand</span>}
    </div>
  );
}

/** An empty queue is good news only while the home is being watched. */
export function Clear() {
  const sure = isWatching.value;
  return (
    <div class={`card all-clear ${sure ? "sure" : ""}`}>
      {sure ? <ShieldCheck /> : <ShieldQuestionMark />}
      <p>
        <strong>{sure ? "No open alerts" : "Not known"}</strong>
        <small>
          {sure ? "A new one appears here, and rings." : "Alerts may not be reaching this screen."}
        </small>
      </p>
    </div>
  );
}
