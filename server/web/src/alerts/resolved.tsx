/** The last alerts that were resolved, for someone who has just come on shift. */
import { api, unwrap } from "../api";
import { alerts } from "../feed";
import { useFetched } from "../fetched";
import { moment } from "../time";
import { KindIcon } from "./kinds";
import { progress, who } from "./words";

const SHOWN = 5;

export function RecentlyResolved() {
  const { value } = useFetched(
    "earlier",
    () => unwrap(api.GET("/api/v1/alerts", { params: { query: { state: "resolved", limit: SHOWN } } })),
    undefined,
    alerts.value.map(({ id }) => id).join(),
  );
  if (!value?.items.length) return null;
  return (
    <section class="recently-resolved" aria-labelledby="earlier">
      <div class="card-head">
        <h2 id="earlier">Resolved earlier</h2>
        <a class="back" href="#/alerts">
          All alerts
        </a>
      </div>
      <ul class="card rows">
        {value.items.map((alert) => (
          <li key={alert.id}>
            <KindIcon {...alert} />
            <div>
              <a href={`#/alerts/${alert.id}`}>
                <strong>{who(alert)}</strong>
                <small>
                  {alert.title} · {moment(alert.since)} · {progress(alert)}
                </small>
              </a>
            </div>
          </li>
        ))}
      </ul>
    </section>
  );
}
