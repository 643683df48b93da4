/** Phones that stand in for a wearable, through the Sensor Logger app. */
import { Plus, Smartphone } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { RoomOptions } from "../care/rooms";
import { residents, residentsByName } from "../feed";
import { useFetched } from "../fetched";
import { Address, lastHeard, Secret, WATCH_MS } from "../setup/parts";
import { capitalise } from "../text";
import { Options, Select } from "../ui/fields";
import { FormDialog, RowButton, Section } from "../ui/parts";
import "./phones.css";

type Issued = Schemas["PhoneWithToken"];

export function Phones() {
  const { value, problem, reload } = useFetched(
    "phones",
    () => Promise.all([allPages(api.GET("/api/v1/phones")), allPages(api.GET("/api/v1/assignments"))]),
    WATCH_MS,
  );
  const [asked, setAsked] = useState<"new" | { to: "renew" | "remove"; id: number; name: string }>();
  const [issued, setIssued] = useState<Issued>();
  const [phones, assignments = []] = value ?? [];
  const params = { path: { id: typeof asked === "object" ? asked.id : 0 } };

  function nameOf(id: number): string {
    const held = assignments.find((each) => each.wearable_id === id && each.until === null);
    return (held && residents.value?.get(held.resident_id)?.name) ?? "Spare";
  }

  function close() {
    setAsked(undefined);
    reload();
  }

  return (
    <div class="columns">
      <Section
        title="Phones"
        about="A phone can stand in for a wearable, to try Stepward. It is no safeguard: it stops when its app does."
        problem={problem}
        action={
          <button type="button" class={phones?.length ? "secondary" : ""} onClick={() => setAsked("new")}>
            <Plus /> Add a phone
          </button>
        }
      >
        {issued && phones?.some(({ id }) => id === issued.id) && (
          <Secret
            key={issued.token}
            text={`${location.origin}/api/v1/phones/push?token=${issued.token}`}
            ifLocal={`In place of ${location.hostname}, use the address at which the phone reaches this server.`}
          >
            The Push URL for {nameOf(issued.id)}. It holds the phone's token, and is shown only this once.
          </Secret>
        )}
        {phones?.length === 0 && <p class="empty">There is no phone yet.</p>}
        <ul class="rows">
          {phones?.map(({ id, address, last_heard, battery_pct }) => (
            <li key={id}>
              <span class="row-icon">
                <Smartphone />
              </span>
              <div>
                <strong>{nameOf(id)}</strong> <Address of={address} />
                <small>
                  {capitalise(lastHeard(last_heard))}
                  {battery_pct !== null && ` · battery ${battery_pct} %`}
                </small>
              </div>
              <RowButton
                verb="New URL"
                of={nameOf(id)}
                onClick={() => setAsked({ to: "renew", id, name: nameOf(id) })}
              />
              <RowButton
                quiet
                verb="Remove"
                of={nameOf(id)}
                onClick={() => setAsked({ to: "remove", id, name: nameOf(id) })}
              />
            </li>
          ))}
        </ul>
      </Section>
      <Section
        title="On the phone"
        about="Sensor Logger is a free app by Kelvin Choi, for Android and iPhone."
      >
        <ol class="phone-steps">
          <li>
            In Sensor Logger, switch on <b>Accelerometer</b>, <b>Gravity</b>, <b>Gyroscope</b> and{" "}
            <b>Magnetometer</b>.
          </li>
          <li>
            In its settings, under <b>Data Streaming</b>, switch on <b>HTTP Push</b> and paste the phone's
            URL.
          </li>
          <li>Test the push there. The phone then shows as heard here.</li>
          <li>
            Press <b>Start Recording</b>, and walk.
          </li>
        </ol>
      </Section>
      {asked === "new" ? (
        <AddDialog onAdded={setIssued} onClose={close} />
      ) : asked?.to === "renew" ? (
        <FormDialog
          title={`New URL for ${asked.name}?`}
          verb="Make it"
          onClose={close}
          save={async () => setIssued(await unwrap(api.POST("/api/v1/phones/{id}/token", { params })))}
        >
          <p>The old one stops working at once.</p>
        </FormDialog>
      ) : (
        asked && (
          <FormDialog
            title={`Remove the phone of ${asked.name}?`}
            verb="Remove"
            danger
            onClose={close}
            save={() => unwrap(api.DELETE("/api/v1/phones/{id}", { params }))}
          >
            <p>Its URL stops working. What it measured stays in the history.</p>
          </FormDialog>
        )
      )}
    </div>
  );
}

function AddDialog({ onAdded, onClose }: { onAdded: (phone: Issued) => void; onClose: () => void }) {
  const people = residentsByName.value;
  const [residentId, setResidentId] = useState(0);
  const chosen = residents.value?.get(residentId);

  async function save(form: FormData) {
    const body = {
      resident_id: residentId,
      signs: form.get("signs") as Issued["signs"],
      worn: form.get("worn") as Schemas["NewPhone"]["worn"],
      start_room_id: Number(form.get("start")) || null,
    };
    onAdded(await unwrap(api.POST("/api/v1/phones", { body })));
  }

  return (
    <FormDialog title="Add a phone" verb="Add" ready={!!chosen} save={save} onClose={onClose}>
      <div class="fields">
        <Select
          label="Resident"
          value={residentId}
          onChange={(event) => setResidentId(Number(event.currentTarget.value))}
        >
          <option value={0}>Choose…</option>
          <Options of={people} />
        </Select>
        <Select label="Carried" name="worn">
          <option value="hand">In the hand</option>
          <option value="waist">At the waist</option>
          <option value="chest">On the chest</option>
        </Select>
      </div>
      <Select label="Kind of phone" name="signs" required>
        <option value="">Choose…</option>
        <option value="android">Android</option>
        <option value="ios">iPhone</option>
        <option value="android">iPhone, with “Standardise Units & Frames” on</option>
      </Select>
      <Select label="First recording starts in the middle of" name="start">
        <option value="">No particular room</option>
        <RoomOptions />
      </Select>
      <small>Without beacons, only a known start puts the phone on the plan.</small>
      {!people.length && <p class="notice">Add a resident first, under Residents.</p>}
      {chosen?.has_wearable && (
        <p class="notice caution">
          The wearable that {chosen.name} has now will become a spare, and will raise no alert.
        </p>
      )}
    </FormDialog>
  );
}
