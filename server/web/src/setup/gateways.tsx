/** Adding and removing gateways, and opening their networks. */
import { Plus, Router } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { capitalise, plural } from "../text";
import { NameField } from "../ui/fields";
import { FormDialog, RowButton, Section } from "../ui/parts";
import { Joining } from "./joining";
import { lastHeard, Secret, useGateways, useNewDevices } from "./parts";

type Gateway = Schemas["Gateway"];

export function Gateways() {
  const { value: gateways, problem, reload } = useGateways(1000);
  const [asked, setAsked] = useState<"new" | { to: "renew" | "remove"; gateway: Gateway }>();
  const [issued, setIssued] = useState<Schemas["GatewayWithToken"]>();
  const params = { path: { id: typeof asked === "object" ? asked.gateway.id : 0 } };

  function close() {
    setAsked(undefined);
    reload();
  }

  return (
    <div class="columns">
      <Section
        title="Gateways"
        about="A gateway is the computer that the ZigBee coordinator is plugged into."
        problem={problem}
        action={
          <button type="button" class={gateways?.length ? "secondary" : ""} onClick={() => setAsked("new")}>
            <Plus /> Add a gateway
          </button>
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
        {gateways?.length === 0 && <p class="empty">There is no gateway yet.</p>}
        <ul class="rows">
          {gateways?.map((gateway) => (
            <li key={gateway.id}>
              <span class="row-icon">
                <Router />
              </span>
              <div>
                <strong>{gateway.name}</strong> <State gateway={gateway} />
                <small>{capitalise(lastHeard(gateway.last_heard))}</small>
                {gateway.online && gateway.radio_problem && (
                  <small class="failed">{capitalise(gateway.radio_problem)}</small>
                )}
                {gateway.online &&
                  gateway.radio_warnings.map((words) => (
                    <small key={words} class="radio-warning">
                      {capitalise(words)}
                    </small>
                  ))}
              </div>
              <RowButton
                verb="New token"
                of={gateway.name}
                onClick={() => setAsked({ to: "renew", gateway })}
              />
              <RowButton
                quiet
                verb="Remove"
                of={gateway.name}
                onClick={() => setAsked({ to: "remove", gateway })}
              />
            </li>
          ))}
        </ul>
      </Section>
      <Section
        title="Radio network"
        about="A new beacon or wearable can join only while the network is open. It closes by itself after four minutes."
      >
        {gateways && <Joining gateways={gateways} reload={reload} />}
        <Waiting />
      </Section>
      {asked === "new" ? (
        <FormDialog
          title="Add a gateway"
          verb="Add"
          onClose={close}
          save={async (form) =>
            setIssued(
              await unwrap(api.POST("/api/v1/gateways", { body: { name: String(form.get("name")) } })),
            )
          }
        >
          <NameField placeholder="Where it stands" maxLength={100} />
        </FormDialog>
      ) : asked?.to === "renew" ? (
        <FormDialog
          title={`New token for ${asked.gateway.name}?`}
          verb="Make it"
          onClose={close}
          save={async () => setIssued(await unwrap(api.POST("/api/v1/gateways/{id}/token", { params })))}
        >
          <p>
            The old one stops working at once. No alert comes through this gateway until it has the new one.
          </p>
        </FormDialog>
      ) : (
        asked && (
          <FormDialog
            title={`Remove ${asked.gateway.name}?`}
            verb="Remove"
            danger
            onClose={close}
            save={() => unwrap(api.DELETE("/api/v1/gateways/{id}", { params }))}
          >
            <p>Nothing that it hears will reach this server any more.</p>
          </FormDialog>
        )
      )}
    </div>
  );
}

function State({ gateway }: { gateway: Gateway }) {
  if (!gateway.online) return <span class="badge caution">Not connected</span>;
  if (gateway.radio_problem) return <span class="badge caution">No radio</span>;
  return <span class="badge good">Connected</span>;
}

function Waiting() {
  const [beacons, wearables] = [useNewDevices("beacon").value, useNewDevices("wearable").value];
  if (!beacons || !wearables) return null;
  return (
    <dl class="figures">
      {(
        [
          ["Waiting for a place", "floors", plural(beacons.length, "beacon")],
          ["Waiting for a resident", "wearables", plural(wearables.length, "wearable")],
        ] as const
      ).map(([title, slug, figure]) => (
        <div key={slug}>
          <dt>{title}</dt>
          <dd>
            <a href={`#/setup/${slug}`}>{figure}</a>
          </dd>
        </div>
      ))}
    </dl>
  );
}
