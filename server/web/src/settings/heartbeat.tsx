/** The outgoing heartbeat, and how the last one went. */
import { Check, TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { moment } from "../time";
import { Button, Field, Problem, SavedForm, Section, useAction } from "../ui";

const EVERY_MS = 2000;

export function Heartbeat() {
  const load = () => unwrap(api.GET("/api/v1/heartbeat"));
  const { value: monitor, problem, reload } = useFetched("heartbeat", load, EVERY_MS);
  const [saves, setSaves] = useState(0);
  const stopping = useAction();

  async function change(body: Schemas["MonitorChange"]) {
    await unwrap(api.PATCH("/api/v1/heartbeat", { body }));
    setSaves(saves + 1);
    reload();
  }

  const stop = () => stopping.run(() => change({ url: null }));
  return (
    <Section
      title="Heartbeat"
      about="A dead server cannot call for help. So while it works it calls an outside monitor, which raises the alarm when the calls stop."
      problem={problem && `This is not being updated. ${problem}`}
      action={monitor?.url && <Button label="Turn off" class="secondary small" onClick={stop} />}
    >
      <Problem text={stopping.problem} />
      {monitor && (
        <>
          <Last {...monitor} />
          <SavedForm
            save={(form) =>
              change({ url: String(form.get("url")) || undefined, period_s: Number(form.get("period")) })
            }
          >
            <div class="monitor">
              <Field
                label="The monitor’s address"
                key={saves}
                name="url"
                type="url"
                required={!monitor.url}
                autocomplete="off"
                placeholder={monitor.url ?? "https://…"}
              />
              <Field
                label="Every (seconds)"
                name="period"
                type="number"
                min={5}
                max={3600}
                required
                defaultValue={monitor.period_s}
              />
            </div>
          </SavedForm>
        </>
      )}
    </Section>
  );
}

function Last({ url, last }: Schemas["Monitor"]) {
  if (!url)
    return (
      <p class="notice caution">
        <TriangleAlert /> Off. Nobody outside would notice if this server stopped.
      </p>
    );
  if (!last) return <p class="notice">Calling the monitor…</p>;
  return last.problem ? (
    <p class="problem">
      <TriangleAlert /> No heartbeat at {moment(last.time, true)}: {last.problem}.
    </p>
  ) : (
    <p class="notice good">
      <Check /> The monitor answered at {moment(last.time, true)}.
    </p>
  );
}
