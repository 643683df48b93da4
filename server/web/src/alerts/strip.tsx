/** The most pressing alert, above every page that does not show the whole queue. */
import { useRef } from "preact/hooks";
import { type Alert, connection } from "../feed";
import { go } from "../route";
import { NotLive, UnsavedAlarms } from "../shell/banners";
import { joinFacts } from "../text";
import { ago } from "../time";
import { useAnswer } from "./answer";
import { Marks } from "./card";
import { KindIcon } from "./kinds";
import { needsAnswer, queue, recovered, waiting } from "./open";
import { REACTION_MS, useStableOrder } from "./stable-order";
import { shortStatus, urgency, where, who } from "./words";

export function Strip({ floating }: { floating?: boolean }) {
  const open = floating ? waiting.value : queue.value.filter((alert) => !recovered(alert));
  const { shown, handlers, justMoved } = useStableOrder(open);
  const first = shown[0];
  return first ? (
    <section class={floating ? "floating" : undefined} aria-label="Most pressing alert" {...handlers}>
      <StripAlert key={first.id} alert={first} others={shown.length - 1} justMoved={justMoved} />
    </section>
  ) : null;
}

const MAX_OVER_DIALOG = 3;

/** A dialog covers the page, so it shows at its top whatever cannot wait. */
export function OverDialog() {
  const pressing = waiting.value.filter(({ care, priority }) => care && priority !== "routine");
  const { shown, handlers, justMoved } = useStableOrder(pressing);
  // One that has only just come lies where a finger was going to the dialog.
  const cameAt = useRef(new Map<number, number>()).current;
  for (const { id } of shown) if (!cameAt.has(id)) cameAt.set(id, performance.now());
  const misaimed = (id: number) => justMoved(id) || performance.now() - (cameAt.get(id) ?? 0) < REACTION_MS;
  const more = shown.length - MAX_OVER_DIALOG;
  return (
    <div class="over-dialog" {...handlers}>
      <UnsavedAlarms />
      {connection.value === "lost" && <NotLive />}
      {shown.slice(0, MAX_OVER_DIALOG).map((alert) => (
        <StripAlert key={alert.id} alert={alert} justMoved={misaimed} />
      ))}
      {more > 0 && <p class="banner">And {more} more. Close this to see them.</p>}
    </div>
  );
}

function showQueue() {
  go("#/");
  document.getElementById("queue")?.scrollIntoView({ block: "end" });
}

interface Props {
  alert: Alert;
  others?: number;
  justMoved: (id: number) => boolean;
}

function StripAlert({ alert, others = 0, justMoved }: Props) {
  const { button, problem } = useAnswer(alert, justMoved);
  return (
    <div
      class={`alert-strip row ${alert.priority} ${needsAnswer(alert) ? "waiting" : ""} ${alert.kind === "drill" ? "drill" : ""}`}
    >
      <KindIcon {...alert} />
      <a class="what" href={`#/alerts/${alert.id}`}>
        <strong>
          {alert.title}: {who(alert)}
        </strong>
        <span>
          {joinFacts(where(alert), `began ${ago(alert.since)}`, shortStatus(alert) || urgency(alert))}
        </span>
        <Marks alert={alert} />
      </a>
      {others > 0 && (
        <button type="button" class="others" aria-label={`${others} more: show all`} onClick={showQueue}>
          +{others} <span>more</span>
        </button>
      )}
      {button}
      {problem}
    </div>
  );
}
