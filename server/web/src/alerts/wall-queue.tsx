/** Every open alert on the wall, people before equipment. However many there are, all fit. */
import { useLayoutEffect, useRef } from "preact/hooks";
import { type Alert, now } from "../feed";
import { joinFacts } from "../text";
import { ago } from "../time";
import { useAnswer } from "./answer";
import { AlertCard, cardClass } from "./card";
import { KindIcon } from "./kinds";
import { needsAnswer, queue } from "./open";
import { NoAlerts, QueueHead } from "./queue";
import { useStableOrder } from "./stable-order";
import { shortStatus, where, who } from "./words";

const MAX_CARDS = 4;
/** The most alerts for one column, and for two. */
const MAX_ROWS = [10, 32];
const SMALLER = 0.94;
const SMALLEST = 0.2;

export function WallQueue() {
  const ordered = [...queue.value].sort((a, b) => Number(b.care) - Number(a.care));
  const { shown, handlers, justMoved } = useStableOrder(ordered);
  const list = useRef<HTMLOListElement>(null);
  const fitted = useRef({ to: "", scale: 1 }).current;
  const Item = shown.length > MAX_CARDS ? Row : AlertCard;
  const columns = 1 + MAX_ROWS.filter((most) => shown.length > most).length;

  // On every tick, since a banner or a longer place can take an alert's room.
  useLayoutEffect(() => {
    const element = list.current;
    if (!element) return;
    const to = `${shown.length} ${innerWidth} ${element.parentElement?.clientHeight}`;
    if (to !== fitted.to) Object.assign(fitted, { to, scale: 1 });
    for (; ; fitted.scale *= SMALLER) {
      element.style.fontSize = `${fitted.scale}em`;
      if (element.scrollHeight <= element.clientHeight || fitted.scale < SMALLEST) return;
    }
  }, [now.value, shown]);

  return (
    <section class="queue" aria-labelledby="queue" style={{ "--alert-columns": columns }}>
      <QueueHead />
      {shown.length ? (
        <ol ref={list} {...handlers}>
          {shown.map((alert) => (
            <Item key={alert.id} alert={alert} justMoved={justMoved} />
          ))}
        </ol>
      ) : (
        <NoAlerts />
      )}
    </section>
  );
}

function Row({ alert, justMoved }: { alert: Alert; justMoved: (id: number) => boolean }) {
  const { button, problem } = useAnswer(alert, justMoved);
  return (
    <li class={`${cardClass(alert)} compact`} data-alert={alert.id}>
      <KindIcon {...alert} />
      <div>
        <h3>
          {alert.title}: {who(alert)}
        </h3>
        <p>{joinFacts(where(alert), `began ${ago(alert.since)}`, shortStatus(alert))}</p>
        {problem}
      </div>
      {needsAnswer(alert) && button}
    </li>
  );
}
