/** Who has which wearable. */
import { Plus, Watch } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { residents, residentsByName } from "../feed";
import { useFetched } from "../fetched";
import { byName, capitalise } from "../text";
import { Options, Select } from "../ui/fields";
import { FormDialog, RowButton, Section } from "../ui/parts";
import { Joining } from "./joining";
import { Address, AddressField, lastHeard, useGateways, useNewDevices } from "./parts";

type Device = Omit<Schemas["Wearable"], "name" | "calibration"> | Schemas["UnknownDevice"];
type Assignment = Schemas["Assignment"];
type Worn = NonNullable<Assignment["worn"]>;

const WORN: Record<Worn, string> = {
  waist: "At the waist",
  chest: "On the chest",
  ankle: "At the ankle",
  hand: "In the hand",
};

const nameOf = (assignment: Assignment) => residents.value?.get(assignment.resident_id)?.name ?? "";

export function Wearables() {
  const fresh = useNewDevices("wearable");
  const gateways = useGateways();
  const { value, problem, reload } = useFetched(
    "wearables",
    () => Promise.all([allPages(api.GET("/api/v1/wearables")), allPages(api.GET("/api/v1/assignments"))]),
    10_000,
  );
  const [giving, setGiving] = useState<Device | "by address">();
  const [taking, setTaking] = useState<Assignment>();
  const [wearables = [], assignments = []] = value ?? [];
  const open = assignments.filter((each) => each.until === null);
  const listed = wearables
    .map((device) => ({ device, held: open.find((each) => each.wearable_id === device.id) }))
    .map((each) => ({ ...each, name: each.held ? nameOf(each.held) : "" }))
    .sort(byName);

  function close() {
    setGiving(undefined);
    setTaking(undefined);
    reload();
    fresh.reload();
  }

  const give = (device: Device, verb: string, look = "secondary") => (
    <button
      type="button"
      class={`${look} small`}
      aria-label={`${verb}: ${device.address}`}
      onClick={() => setGiving(device)}
    >
      {verb}
    </button>
  );

  return (
    <div class="columns">
      <Section
        title="New wearables"
        about="Let devices join, and switch one on. It appears here by itself, the newest first."
        problem={fresh.problem}
        action={
          <button type="button" class="secondary" onClick={() => setGiving("by address")}>
            <Plus /> By address
          </button>
        }
      >
        {gateways.value && <Joining gateways={gateways.value} reload={gateways.reload} />}
        {fresh.value?.length === 0 && <p class="empty">None is waiting.</p>}
        <ul class="rows">
          {fresh.value?.map((device) => (
            <Line key={device.id} device={device}>
              {give(device, "Give", "")}
            </Line>
          ))}
        </ul>
      </Section>
      <Section
        title="The home's wearables"
        about="What one measured stays with whoever had it then."
        problem={problem}
      >
        {value && !listed.length && <p class="empty">None has been given out.</p>}
        <ul class="rows">
          {listed.map(({ device, held, name }) => (
            <Line key={device.id} device={device} title={held ? name : "Spare"} worn={held?.worn}>
              {give(device, held ? "Change" : "Give")}
              {held && <RowButton quiet verb="Take back" of={name} onClick={() => setTaking(held)} />}
            </Line>
          ))}
        </ul>
      </Section>
      {giving && (
        <AssignDialog device={giving === "by address" ? undefined : giving} open={open} onClose={close} />
      )}
      {taking && (
        <FormDialog
          title={`Take back from ${nameOf(taking)}?`}
          verb="Take back"
          danger
          onClose={close}
          save={() =>
            unwrap(api.PATCH("/api/v1/assignments/{id}", { params: { path: { id: taking.id } }, body: {} }))
          }
        >
          <p>
            They will no longer be located, and a fall of theirs will raise no alert. Their history stays.
          </p>
        </FormDialog>
      )}
    </div>
  );
}

function Line(props: { device: Device; title?: string; worn?: Worn | null; children: ComponentChildren }) {
  const { device, title, worn } = props;
  const facts = [
    worn && WORN[worn],
    lastHeard(device.last_heard),
    device.battery_pct !== null && `battery ${device.battery_pct} %`,
  ];
  return (
    <li>
      <span class="row-icon">
        <Watch />
      </span>
      <div>
        {title && <strong>{title}</strong>} <Address of={device.address} />
        <small>{capitalise(facts.filter(Boolean).join(" · "))}</small>
      </div>
      {props.children}
    </li>
  );
}

function AssignDialog({
  device,
  open,
  onClose,
}: {
  device?: Device;
  open: Assignment[];
  onClose: () => void;
}) {
  const [wearableId, setWearableId] = useState(device && !("kind" in device) ? device.id : undefined);
  const held = open.find((each) => each.wearable_id === wearableId);
  const [residentId, setResidentId] = useState(held?.resident_id);
  const people = residentsByName.value;
  const replaced = open.find((each) => each.resident_id === residentId && each !== held);

  async function save(form: FormData) {
    const address = device?.address ?? String(form.get("address"));
    const id = wearableId ?? (await unwrap(api.POST("/api/v1/wearables", { body: { address } }))).id;
    setWearableId(id); // if the rest fails, trying again must not register it twice
    const worn = form.get("worn") as Worn;
    const forward = held?.worn === worn ? held.forward : null;
    const body = { wearable_id: id, resident_id: Number(residentId), worn, forward };
    await unwrap(api.POST("/api/v1/assignments", { body }));
  }

  return (
    <FormDialog
      title={`Give ${device?.address ?? "a wearable"}`}
      verb="Give"
      ready={!!residentId}
      save={save}
      onClose={onClose}
    >
      {!device && <AddressField />}
      <div class="fields">
        <Select
          label="Resident"
          value={residentId ?? ""}
          onChange={(event) => setResidentId(Number(event.currentTarget.value))}
        >
          <option value="">Choose…</option>
          <Options of={people} />
        </Select>
        <Select label="Worn" name="worn">
          <Options of={WORN} selected={held?.worn ?? "waist"} />
        </Select>
      </div>
      {!people.length && <p class="notice">Add a resident first, under Residents.</p>}
      {held && held.resident_id !== residentId && (
        <p class="notice caution">{nameOf(held)} will be left without one.</p>
      )}
      {replaced && <p class="notice caution">The one that {nameOf(replaced)} has now will become a spare.</p>}
      <small>Falls are detected best at the waist or on the chest.</small>
    </FormDialog>
  );
}
