/** The notices that are still to be delivered, then the latest others. */
import type { Schemas } from "../api";
import { capitalise, plural } from "../text";
import { moment } from "../time";
import { Rows, Section } from "../ui";

type Notice = Schemas["Notice"];

const PURPOSES = { alert: "Alert", reminder: "Reminder of alert", answer: "Answer to alert", test: "Test" };

function deliveryStatus(notice: Notice): { tone: string; word: string; detail?: string } {
  const tries = plural(notice.attempts, "attempt");
  const cause = `${capitalise(notice.error ?? "")}.`;
  switch (notice.state) {
    case "delivered":
      return {
        tone: "good",
        word: "Delivered",
        detail: notice.attempts > 1 ? `It took ${tries}.` : undefined,
      };
    case "failed":
      return { tone: "alarm", word: "Failed", detail: cause };
    case "cancelled":
      return {
        tone: "",
        word: "No longer needed",
        detail: notice.attempts ? `Not delivered in ${tries}. ${notice.error ? cause : ""}` : undefined,
      };
    case "waiting":
      return notice.error && notice.next_attempt
        ? {
            tone: "alarm",
            word: "Not delivered",
            detail: `${cause} ${tries}; the next at ${moment(notice.next_attempt, true)}.`,
          }
        : { tone: "info", word: "Sending" };
  }
}

export function Outbox({ notices }: { notices?: Notice[] }) {
  return (
    <Section title="Outbox" about="A notice is tried again until it is delivered, or its alert is answered.">
      <Rows of={notices} none="Nothing has been sent yet.">
        {(notice) => {
          const { tone, word, detail } = deliveryStatus(notice);
          return (
            <li key={notice.id}>
              <div>
                <p>
                  {notice.alert_id ? (
                    <a class="link" href={`#/alerts/${notice.alert_id}`}>
                      {notice.alert_kind === "drill" ? "Drill" : PURPOSES[notice.purpose]} {notice.alert_id}
                    </a>
                  ) : (
                    "Test"
                  )}{" "}
                  to {notice.contact_name}
                </p>
                <small>
                  {moment(notice.finished ?? notice.created)}
                  {detail && ` · ${detail}`}
                </small>
              </div>
              <span class={`badge ${tone}`}>{word}</span>
            </li>
          );
        }}
      </Rows>
    </Section>
  );
}
