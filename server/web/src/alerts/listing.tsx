/** Alerts past and present, newest first. */
import { useEffect, useState } from "preact/hooks";
import { api, unwrap } from "../api";
import type { Alert } from "../feed";
import { useFetched } from "../fetched";
import type { paths } from "../schema";
import { joinFacts } from "../text";
import { moment, span } from "../time";
import { Button, Problem } from "../ui";
import { Marks } from "./card";
import { KindIcon } from "./kinds";
import { changes, needsAnswer } from "./open";
import { progress, urgency, whereRaised, who } from "./words";

type Query = NonNullable<paths["/api/v1/alerts"]["get"]["parameters"]["query"]>;

const MOST = 2000;

export function AlertList({ query, step, none }: { query: Query; step: number; none: string }) {
  const filter = JSON.stringify(query);
  const [limit, setLimit] = useState(step);
  useEffect(() => setLimit(step), [filter]);
  const { value: page, problem } = useFetched(
    filter,
    () => unwrap(api.GET("/api/v1/alerts", { params: { query: { ...query, limit } } })),
    undefined,
    `${limit}/${changes.value}`,
  );
  return (
    <>
      <Problem text={problem && `This list is not being updated. ${problem}`} />
      {page?.items.length === 0 && <p class="empty">{none}</p>}
      {!!page?.items.length && (
        <ol class="alert-list">
          {page.items.map((alert) => (
            <li key={alert.id}>
              <a href={`#/alerts/${alert.id}`}>
                <KindIcon {...alert} />
                <span class="what">
                  <strong>{query.resident_id ? alert.title : `${alert.title}: ${who(alert)}`}</strong>{" "}
                  <Marks alert={alert} />
                  <small>{joinFacts(urgency(alert), whereRaised(alert), alert.note)}</small>
                </span>
                <span class="when">
                  <time dateTime={alert.since}>{moment(alert.since)}</time>
                  {alert.acknowledged && (
                    <small>
                      {alert.acknowledged_by}, in{" "}
                      {span((Date.parse(alert.acknowledged) - Date.parse(alert.raised)) / 1000)}
                    </small>
                  )}
                </span>
                <ProgressBadge alert={alert} />
              </a>
            </li>
          ))}
        </ol>
      )}
      {page?.next &&
        (limit < MOST ? (
          <Button
            label="Show older alerts"
            class="secondary older"
            onClick={() => setLimit(Math.min(MOST, limit * 2))}
          />
        ) : (
          <p class="empty">These are the newest {MOST}. Choose dates to see older ones.</p>
        ))}
    </>
  );
}

export function ProgressBadge({ alert }: { alert: Alert }) {
  const settled = alert.outcome === "real" ? "good" : "";
  const tone = needsAnswer(alert) ? alert.priority : alert.state === "acknowledged" ? "info" : settled;
  return <span class={`badge progress ${tone}`}>{progress(alert)}</span>;
}
