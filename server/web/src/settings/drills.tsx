/** Starting a drill, and the results of the last few. */
import { Siren } from "lucide-preact";
import { DRILL_EVERY_MS, DrillResult } from "../alerts/drill";
import { api, unwrap } from "../api";
import { useFetched } from "../fetched";
import { Button, Problem, Section, useAction } from "../ui";

const SHOWN = 5;

export function Drills() {
  const load = () => unwrap(api.GET("/api/v1/drills", { params: { query: { limit: SHOWN } } }));
  const { value, problem, reload } = useFetched("drills", load, DRILL_EVERY_MS);
  const starting = useAction();
  const start = () => starting.run(() => unwrap(api.POST("/api/v1/drills"))).then(reload);
  return (
    <div class="stack drills">
      <Section
        title="Drill"
        about="A test alert, marked as one, that shows whom a real one would reach."
        problem={problem && `This is not being updated. ${problem}`}
        action={
          <Button
            label="Start a drill"
            icon={Siren}
            disabled={starting.busy || value?.items[0]?.running}
            onClick={start}
          />
        }
      >
        <p>
          It rings every screen, and goes at once to every contact and staff phone, as loudly as an emergency.
          It ends by itself after five minutes, and counts in no report.
        </p>
        <Problem text={starting.problem} />
      </Section>
      {value?.items.map((drill) => (
        <DrillResult key={drill.id} drill={drill} />
      ))}
    </div>
  );
}
