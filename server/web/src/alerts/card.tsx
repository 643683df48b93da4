/** An open alert as a card in the queue. */
import { Clock, MailWarning, MapPin, Repeat } from "lucide-preact";
import type { Alert } from "../feed";
import { ago, moment } from "../time";
import { Button } from "../ui";
import { useAnswer } from "./answer";
import { KindIcon } from "./kinds";
import { needsAnswer, recovered } from "./open";
import { ringAgainText, urgency, where, who } from "./words";

interface Props {
  alert: Alert;
  justMoved: (id: number) => boolean;
  /** Shows it on the plan. */
  locate?: (alert: Alert) => void;
}

export function cardClass(alert: Alert): string {
  const stage = needsAnswer(alert) ? "waiting" : recovered(alert) ? "recovered" : "answered";
  return `card alert-card ${alert.priority} ${stage} ${alert.kind === "drill" ? "drill" : ""} ${alert.wearable_id && !alert.resident_id ? "unassigned" : ""}`;
}

export function AlertCard({ alert, justMoved, locate }: Props) {
  const { button, problem } = useAnswer(alert, justMoved);
  const place = where(alert);
  return (
    <li class={cardClass(alert)} data-alert={alert.id}>
      <div class="alert-band line">
        <KindIcon {...alert} />
        <strong>{alert.title}</strong>
        <span class="priority">{recovered(alert) ? "Recovered" : urgency(alert)}</span>
      </div>
      <div class="alert-body">
        <h3>{who(alert)}</h3>
        {place && (
          <p class="fact row where">
            <MapPin />
            {locate && alert.position?.floor_id ? (
              <Button label={place} title="Show on the plan" onClick={() => locate(alert)} />
            ) : (
              place
            )}
          </p>
        )}
        <p class="fact row">
          <Clock />
          <time dateTime={alert.since}>
            {moment(alert.since)} · {ago(alert.since)}
          </time>
          <Marks alert={alert} />
        </p>
        <p class="reason">{alert.reason}</p>
        {ringAgainText(alert) && <p class="again">{ringAgainText(alert)}</p>}
        <div class="alert-actions line">
          {button}
          {alert.acknowledged && (
            <p class="taken">
              Acknowledged {moment(alert.acknowledged)} <strong>by {alert.acknowledged_by}</strong>
            </p>
          )}
          <a class="button quiet" href={`#/alerts/${alert.id}`}>
            Evidence
          </a>
        </div>
        {problem}
      </div>
    </li>
  );
}

export function Marks({ alert }: { alert: Alert }) {
  return (
    <>
      {alert.kind === "drill" && <span class="badge info">Test: nobody needs help</span>}
      {alert.late && <span class="badge caution">Arrived late</span>}
      {alert.occurrences > 1 && (
        <span class="badge">
          <Repeat /> {alert.occurrences} times
        </span>
      )}
      {alert.undelivered > 0 && (
        <span class="badge caution">
          <MailWarning /> {alert.undelivered} not delivered
        </span>
      )}
    </>
  );
}
