/** Adding and removing gateways, and opening their networks. */
import { Plus, Router } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, byId, type Schemas, unwrap } from "../api";
import { capitalise, plural } from "../text";
import { Button, Figures, NameField, Row, RowButton, Rows, Section, useQuestion } from "../ui";
import { Joining } from "./joining";
import { lastHeard, Secret, useGateways, useNewDevices } from "./parts";

type Gateway = Schemas["Gateway"];

export function Gateways() {
  const { value: gateways, problem, reload } = useGateways(1000);
  const { ask, question } = useQuestion(reload);
  const [issued, setIssued] = useState<Schemas["GatewayWithToken"]>();

  const add = () =>
    ask({
      title: "Add a gateway",
      verb: "Add",
      save: (form) =>
        unwrap(api.POST("/api/v1/gateways", { body: { name: String(form.get("name")) } })).then(setIssued),
      children: <NameField placeholder="Where it stands" />,
    });
  const renew = ({ id, name }: Gateway) =>
    ask({
      title: `New token for ${name}?`,
      verb: "Make it",
      save: () => unwrap(api.POST("/api/v1/gateways/{id}/token", byId(id))).then(setIssued),
      children: (
        <p>
          The old one stops working at once. No alert comes through this gateway until it has the new one.
        </p>
      ),
    });
  const remove = ({ id, name }: Gateway) =>
    ask({
      title: `Remove ${name}?`,
      verb: "Remove",
      danger: true,
      save: () => unwrap(api.DELETE("/api/v1/gateways/{id}", byId(id))),
      children: <p>Nothing that it hears will reach this server any more.</p>,
    });

  return (
    <div class="columns">
      <Section
        title="Gateways"
        about="A gateway is the computer that the ZigBee coordinator is plugged into."
        problem={problem}
        action={
          <Button
            label="Add a gateway"
            icon={Plus}
            class={gateways?.length ? "secondary" : ""}
            onClick={add}
          />
        }
      >
        {issued && gateways?.some(({ id }) => id === issued.id) && (
          <Secret
            key={issued.token}
            text={`STEPWARD_TOKEN=${issued.token} stepward gateway --server ${location.origin}`}
            ifLocal="From another computer, use the address at which that one reaches this server."
          >
            Run this where the coordinator of “{issued.name}” is plugged in. The token is shown only this
            once.
          </Secret>
        )}
        <Rows of={gateways} none="There is no gateway yet.">
          {(gateway) => (
            <Row
              key={gateway.id}
              icon={Router}
              title={gateway.name}
              marks={<State gateway={gateway} />}
              detail={capitalise(lastHeard(gateway.last_heard))}
              more={gateway.online && <RadioTroubles {...gateway} />}
            >
              <RowButton label="New token" of={gateway.name} onClick={() => renew(gateway)} />
              <RowButton quiet label="Remove" of={gateway.name} onClick={() => remove(gateway)} />
            </Row>
          )}
        </Rows>
      </Section>
      <Section
        title="Radio network"
        about="A new beacon or wearable can join only while the network is open. It closes by itself after four minutes."
      >
        {gateways && <Joining gateways={gateways} reload={reload} />}
        <Waiting />
      </Section>
      {question}
    </div>
  );
}

function State({ gateway }: { gateway: Gateway }) {
  if (!gateway.online) return <span class="badge caution">Not connected</span>;
  if (gateway.radio_problem) return <span class="badge caution">No radio</span>;
  return <span class="badge good">Connected</span>;
}

function RadioTroubles({ radio_problem, radio_warnings }: Gateway) {
  return (
    <>
      {radio_problem && <small class="failed">{capitalise(radio_problem)}</small>}
      {radio_warnings.map((words) => (
        <small key={words} class="radio-warning">
          {capitalise(words)}
        </small>
      ))}
    </>
  );
}

function Waiting() {
  const [beacons, wearables] = [useNewDevices("beacon").value, useNewDevices("wearable").value];
  if (!beacons || !wearables) return null;
  const link = (count: number, kind: string, tab: string) => (
    <a href={`#/setup/${tab}`}>{plural(count, kind)}</a>
  );
  return (
    <Figures
      of={[
        ["Waiting for a place", link(beacons.length, "beacon", "floors")],
        ["Waiting for a resident", link(wearables.length, "wearable", "wearables")],
      ]}
    />
  );
}
