/** What other systems are told: Home Assistant over MQTT, and Prometheus. */
import { Check, TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { capitalise } from "../text";
import { moment } from "../time";
import { Button, Choice, Field, Problem, SavedForm, Section, useAction } from "../ui";
import { NewToken } from "./tokens";

const EVERY_MS = 2000;

export function Integrations() {
  return (
    <div class="columns">
      <Mqtt />
      <Metrics />
    </div>
  );
}

function Mqtt() {
  const load = () => unwrap(api.GET("/api/v1/mqtt"));
  const { value: broker, problem, reload } = useFetched("mqtt", load, EVERY_MS);
  const [saves, setSaves] = useState(0);
  const stopping = useAction();

  async function save(form: FormData) {
    const text = (name: string) => String(form.get(name));
    const body = {
      host: text("host"),
      port: Number(text("port")),
      tls: form.has("tls"),
      user: text("user"),
      password: text("password") || undefined,
      topic: text("topic"),
    };
    await unwrap(api.PUT("/api/v1/mqtt", { body }));
    setSaves(saves + 1);
    reload();
  }

  const stop = () => stopping.run(() => unwrap(api.DELETE("/api/v1/mqtt")).then(reload));
  return (
    <Section
      title="Home Assistant and MQTT"
      about="Each resident’s name, room and open alerts go to your broker, where whoever may read its topics sees them. Home Assistant finds them by itself."
      problem={problem && `This is not being updated. ${problem}`}
      action={broker?.host && <Button label="Turn off" class="secondary small" onClick={stop} />}
    >
      <Problem text={stopping.problem} />
      {broker && (
        <>
          <Last {...broker} />
          <SavedForm save={save}>
            <div class="monitor">
              <Field
                label="Broker"
                name="host"
                required
                placeholder="homeassistant.local"
                defaultValue={broker.host ?? ""}
              />
              <Field
                label="Port"
                name="port"
                type="number"
                min={1}
                max={65535}
                required
                defaultValue={broker.port}
              />
            </div>
            <Choice label="Encrypt with TLS, usually on port 8883" name="tls" defaultChecked={broker.tls} />
            <div class="fields">
              <Field label="User" name="user" autocomplete="off" defaultValue={broker.user} />
              <Field
                label="Password"
                key={saves}
                name="password"
                type="password"
                autocomplete="new-password"
                placeholder={broker.has_password ? "Unchanged" : ""}
              />
            </div>
            <Field
              label="Topic"
              name="topic"
              required
              defaultValue={broker.topic}
              hint="Two homes on one broker need different ones."
            />
          </SavedForm>
        </>
      )}
    </Section>
  );
}

function Last({ host, last }: Schemas["Broker"]) {
  if (!host) return <p class="notice">Off. Nothing is published.</p>;
  if (!last) return <p class="notice">Connecting…</p>;
  return last.problem ? (
    <p class="problem">
      <TriangleAlert /> {capitalise(last.problem)}.
    </p>
  ) : (
    <p class="notice good">
      <Check /> Publishing, as of {moment(last.time, true)}.
    </p>
  );
}

function Metrics() {
  const [token, setToken] = useState<string>();
  const { busy, problem, run } = useAction();
  const renew = () => run(async () => setToken((await unwrap(api.POST("/api/v1/metrics/token"))).token));
  return (
    <Section
      title="Prometheus"
      about="Figures of the server, its gateways and its queues. None is about a resident."
      problem={problem}
    >
      <p>
        They are at <code>/metrics</code>, behind a token that opens nothing else. A new token ends the one
        before.
      </p>
      {token && <NewToken token={token} />}
      <div class="actions">
        <Button label="New token" class="secondary" disabled={busy} onClick={renew} />
      </div>
    </Section>
  );
}
