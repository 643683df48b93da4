/** What a drill has shown: who got it, who answered, and how fast. */
import { api, byId, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { clock, moment, span } from "../time";
import { Problem, Table } from "../ui";

type Drill = Schemas["Drill"];
type Recipient = Schemas["DrillRecipient"];

export const DRILL_EVERY_MS = 2000;
const THROUGH = { screen: "Screen", push: "Notification", contact: "Contact" };

function after(seconds: number): string {
  return seconds < 10 ? `${seconds.toFixed(1)} s` : span(seconds);
}

function Arrival({ recipient, running }: { recipient: Recipient; running: boolean }) {
  const { shown_s, sent_s, error, through } = recipient;
  if (shown_s !== null) return <>Shown after {after(shown_s)}</>;
  if (sent_s !== null)
    return <>{`Sent after ${after(sent_s)}${through === "push" ? ", not confirmed" : ""}`}</>;
  if (running && !error) return <>Sending…</>;
  return <span class="failed">Not reached{error && `: ${error}`}</span>;
}

export function DrillResult({ drill }: { drill: Drill }) {
  const { running, recipients, acknowledged_s } = drill;
  const answer =
    acknowledged_s === null
      ? `Nobody ${running ? "has answered yet" : "answered"}.`
      : `${drill.acknowledged_by} answered first, after ${after(acknowledged_s)}.`;

  return (
    <section class="card padded drill-result" aria-label={`Drill ${drill.id}`}>
      <div class="card-head">
        <div>
          <h2>Drill at {moment(drill.started)}</h2>
          <small>
            Started by {drill.started_by}. {answer}
          </small>
        </div>
        <span class={running ? "badge info" : "badge"}>
          {running ? `Runs until ${clock(drill.ends)}` : "Ended"}
        </span>
      </div>
      {recipients.length === 0 ? (
        <p class="notice caution">It {running ? "has reached nobody yet" : "reached nobody"}.</p>
      ) : (
        <Table
          rows={recipients}
          columns={{
            Who: ({ name, through }) => (
              <>
                <strong>{name}</strong>
                <small>{THROUGH[through]}</small>
              </>
            ),
            "Got it": (recipient) => <Arrival recipient={recipient} running={running} />,
            Answered: ({ answered_s }) =>
              answered_s !== null ? `After ${after(answered_s)}` : running ? "Not yet" : "No",
          }}
        />
      )}
    </section>
  );
}

export function DrillOfAlert({ id }: { id: number }) {
  const load = () => unwrap(api.GET("/api/v1/drills/{id}", byId(id)));
  const { value, problem } = useFetched(`drill/${id}`, load, DRILL_EVERY_MS);
  return (
    <>
      <Problem text={problem && `The result is not being updated. ${problem}`} />
      {value && <DrillResult drill={value} />}
    </>
  );
}
