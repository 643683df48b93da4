/** The server's problems and warnings, on the System page. */
import { connection } from "../feed";
import { delays, isHealthy, problems, unsavedAlarms, warnings } from "../shell/health";

export function ServerCondition() {
  if (connection.value !== "live") return null;
  const notices = (sentences: string[], style: string) =>
    sentences.map((sentence) => (
      <p key={sentence} class={style}>
        {sentence}
      </p>
    ));
  return (
    <section class="stack" aria-label="The server's condition">
      {isHealthy.value && <p class="notice good">The server knows of no reason to miss an alert.</p>}
      {notices([...unsavedAlarms.value, ...problems.value], "problem")}
      {notices([...delays.value, ...warnings.value], "notice caution")}
    </section>
  );
}
