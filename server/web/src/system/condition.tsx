/** The server's own account of whether alerts work. */
import { link } from "../feed";
import { doubts, isWatching, problems, unsavedAlarms, warnings } from "../shell/trust";

export function ServerCondition() {
  if (link.value !== "live") return null;
  const notices = (sentences: string[], style: string) =>
    sentences.map((sentence) => (
      <p key={sentence} class={style}>
        {sentence}
      </p>
    ));
  return (
    <section class="stack" aria-label="The server's condition">
      {isWatching.value && <p class="notice good">The server knows of no reason to miss an alert.</p>}
      {notices([...unsavedAlarms.value, ...problems.value], "problem")}
      {notices([...doubts.value, ...warnings.value], "notice caution")}
    </section>
  );
}
