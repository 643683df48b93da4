/** Phones that stand in for a wearable, through the Sensor Logger app. */
import { Plus, Smartphone } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { RoomsByFloor } from "../care/rooms";
import { residents } from "../feed";
import { Address, byName, lastHeard, WATCH_MS } from "../setup/parts";
import { capitalise, FormDialog, Section, useReloadable } from "../ui/parts";
import "./phones.css";

type Issued = Schemas["PhoneWithToken"];

export function Phones() {
  const { value, problem, reload } = useReloadable(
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
          <PushUrl key={issued.token} token={issued.token} name={nameOf(issued.id)} />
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
              <button
                type="button"
                class="secondary small"
                aria-label={`New URL: ${nameOf(id)}`}
                onClick={() => setAsked({ to: "renew", id, name: nameOf(id) })}
              >
                New URL
              </button>
              <button
                type="button"
                class="quiet small"
                aria-label={`Remove: ${nameOf(id)}`}
                onClick={() => setAsked({ to: "remove", id, name: nameOf(id) })}
              >
                Remove
              </button>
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
  const people = [...(residents.value?.values() ?? [])].sort(byName);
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
        <label class="field">
          Resident
          <select value={residentId} onChange={(event) => setResidentId(Number(event.currentTarget.value))}>
            <option value={0}>Choose…</option>
            {people.map((one) => (
              <option key={one.id} value={one.id}>
                {one.name}
              </option>
            ))}
          </select>
        </label>
        <label class="field">
          Carried
          <select name="worn">
            <option value="hand">In the hand</option>
            <option value="waist">At the waist</option>
            <option value="chest">On the chest</option>
          </select>
        </label>
      </div>
      <label class="field">
        Kind of phone
        <select name="signs" required>
          <option value="">Choose…</option>
          <option value="android">Android</option>
          <option value="ios">iPhone</option>
          <option value="android">iPhone, with “Standardise Units & Frames” on</option>
        </select>
      </label>
      <label class="field">
        First recording starts in the middle of
        <select name="start">
          <option value="">No particular room</option>
          <RoomsByFloor>
            {(floor, rooms) => (
              <optgroup key={floor.id} label={floor.name}>
                {rooms.map((room) => (
                  <option key={room.id} value={room.id}>
                    {room.name}
                  </option>
                ))}
              </optgroup>
            )}
          </RoomsByFloor>
        </select>
      </label>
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

function PushUrl({ token, name }: { token: string; name: string }) {
  const [copied, setCopied] = useState(false);
  const url = `${location.origin}/api/v1/phones/push?token=${token}`;
  return (
    <div class="notice command" role="status">
      <p>The Push URL for {name}. It holds the phone's token, and is shown only this once.</p>
      <code class="secret">{url}</code>
      {/^(127\.|localhost$|\[::1])/.test(location.hostname) && (
        <p>In place of {location.hostname}, use the address at which the phone reaches this server.</p>
      )}
      {navigator.clipboard && (
        <button
          type="button"
          class="secondary small"
          onClick={() =>
            navigator.clipboard.writeText(url).then(
              () => setCopied(true),
              () => {},
            )
          }
        >
          {copied ? "Copied" : "Copy"}
        </button>
      )}
    </div>
  );
}
