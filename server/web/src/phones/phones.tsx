/** Phones that stand in for a wearable, through the Sensor Logger app. */
import { Plus, Smartphone } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { RoomOptions } from "../care/rooms";
import { residents, residentsByName } from "../feed";
import { useFetched } from "../fetched";
import { DeviceRow, Secret, WATCH_MS } from "../setup/parts";
import "./phones.css";
import { byId } from "../api";
import { Button, FormDialog, RowButton, Rows, Section, Select, useOpened, useQuestion } from "../ui";

const CARRIED = { hand: "In the hand", waist: "At the waist", chest: "On the chest" };

type Issued = Schemas["PhoneWithToken"];

export function Phones() {
  const { value, problem, reload } = useFetched(
    "phones",
    () => Promise.all([allPages(api.GET("/api/v1/phones")), allPages(api.GET("/api/v1/assignments"))]),
    WATCH_MS,
  );
  const [adding, setAdding, close] = useOpened<true>(reload);
  const { ask, question } = useQuestion(reload);
  const [issued, setIssued] = useState<Issued>();
  const [phones, assignments = []] = value ?? [];

  function nameOf(id: number): string {
    const held = assignments.find((each) => each.wearable_id === id && each.until === null);
    return (held && residents.value?.get(held.resident_id)?.name) ?? "Spare";
  }

  const renew = (id: number) =>
    ask({
      title: `New URL for ${nameOf(id)}?`,
      verb: "Make it",
      save: () => unwrap(api.POST("/api/v1/phones/{id}/token", byId(id))).then(setIssued),
      children: <p>The old one stops working at once.</p>,
    });
  const remove = (id: number) =>
    ask({
      title: `Remove the phone of ${nameOf(id)}?`,
      verb: "Remove",
      danger: true,
      save: () => unwrap(api.DELETE("/api/v1/phones/{id}", byId(id))),
      children: <p>Its URL stops working. What it measured stays in the history.</p>,
    });

  return (
    <div class="columns">
      <Section
        title="Phones"
        about="A phone can stand in for a wearable, to try Stepward. It is no safeguard: it stops when its app does."
        problem={problem}
        action={
          <Button
            label="Add a phone"
            icon={Plus}
            class={phones?.length ? "secondary" : ""}
            onClick={() => setAdding(true)}
          />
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
        <Rows of={phones} none="There is no phone yet.">
          {(phone) => (
            <DeviceRow key={phone.id} icon={Smartphone} title={nameOf(phone.id)} device={phone}>
              <RowButton label="New URL" of={nameOf(phone.id)} onClick={() => renew(phone.id)} />
              <RowButton quiet label="Remove" of={nameOf(phone.id)} onClick={() => remove(phone.id)} />
            </DeviceRow>
          )}
        </Rows>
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
      {adding && <AddDialog onAdded={setIssued} onClose={close} />}
      {question}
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
          none="Choose…"
          of={people}
          value={residentId || ""}
          set={(id) => setResidentId(Number(id))}
        />
        <Select label="Carried" name="worn" of={CARRIED} />
      </div>
      <Select label="Kind of phone" name="signs" none="Choose…" required>
        <option value="android">Android</option>
        <option value="ios">iPhone</option>
        <option value="android">iPhone, with “Standardise Units & Frames” on</option>
      </Select>
      <Select label="First recording starts in the middle of" name="start" none="No particular room">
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
