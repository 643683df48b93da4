/** The overview's queue of open alerts. */
import { ShieldCheck, ShieldQuestionMark } from "lucide-preact";
import type { Alert } from "../feed";
import { isHealthy } from "../shell/health";
import { AlertCard } from "./card";
import { activeAlerts, queue, waiting } from "./open";
import { useStableOrder } from "./stable-order";

export function Queue({ locate }: { locate: (alert: Alert) => void }) {
  const { shown, handlers, justMoved } = useStableOrder(queue.value);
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
        <NoAlerts />
      )}
    </section>
  );
}

export function QueueHead() {
  const first = waiting.value[0];
  const answered = activeAlerts.value.length - waiting.value.length;
  return (
    <div class="queue-head line">
      <h2 id="queue">Needs you now</h2>
      {first && <span class={`badge ${first.priority}`}>{waiting.value.length} waiting</span>}
      {answered > 0 && <span class="badge">{answered} in hand</span>}
    </div>
  );
}

/** An empty queue is good news only while the home is being watched. */
export function NoAlerts() {
  const sure = isHealthy.value;
  return (
    <div class={`card all-clear line ${sure ? "sure" : ""}`}>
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
