/** Who has which wearable. */
import { Plus, Watch } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, byId, type Schemas, unwrap } from "../api";
import { residents, residentsByName } from "../feed";
import { useFetched } from "../fetched";
import { byName } from "../text";
import { Button, FormDialog, RowButton, Rows, Section, Select, useOpened, useQuestion } from "../ui";
import { Joining } from "./joining";
import { AddressField, DeviceRow, useGateways, useNewDevices } from "./parts";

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
  const [giving, setGiving, close] = useOpened<Device | "by address">(reloadBoth);
  const { ask, question } = useQuestion(reloadBoth);
  const [wearables = [], assignments = []] = value ?? [];
  const open = assignments.filter((each) => each.until === null);
  const listed = wearables
    .map((device) => ({ device, held: open.find((each) => each.wearable_id === device.id) }))
    .map((each) => ({ ...each, name: each.held ? nameOf(each.held) : "" }))
    .sort(byName);

  function reloadBoth() {
    reload();
    fresh.reload();
  }

  const give = (device: Device, verb: string, look = "secondary") => (
    <Button label={verb} of={device.address} class={`${look} small`} onClick={() => setGiving(device)} />
  );
  const takeBack = (held: Assignment) =>
    ask({
      title: `Take back from ${nameOf(held)}?`,
      verb: "Take back",
      danger: true,
      save: () => unwrap(api.PATCH("/api/v1/assignments/{id}", { ...byId(held.id), body: {} })),
      children: (
        <p>They will no longer be located, and a fall of theirs will raise no alert. Their history stays.</p>
      ),
    });

  return (
    <div class="columns">
      <Section
        title="New wearables"
        about="Let devices join, and switch one on. It appears here by itself, the newest first."
        problem={fresh.problem}
        action={
          <Button label="By address" icon={Plus} class="secondary" onClick={() => setGiving("by address")} />
        }
      >
        {gateways.value && <Joining gateways={gateways.value} reload={gateways.reload} />}
        <Rows of={fresh.value} none="None is waiting.">
          {(device) => (
            <DeviceRow key={device.id} icon={Watch} device={device}>
              {give(device, "Give", "")}
            </DeviceRow>
          )}
        </Rows>
      </Section>
      <Section
        title="The home's wearables"
        about="What one measured stays with whoever had it then."
        problem={problem}
      >
        <Rows of={value && listed} none="None has been given out.">
          {({ device, held, name }) => (
            <DeviceRow
              key={device.id}
              icon={Watch}
              device={device}
              title={held ? name : "Spare"}
              worn={held?.worn ? WORN[held.worn] : undefined}
            >
              {give(device, held ? "Change" : "Give")}
              {held && <RowButton quiet label="Take back" of={name} onClick={() => takeBack(held)} />}
            </DeviceRow>
          )}
        </Rows>
      </Section>
      {giving && (
        <AssignDialog device={giving === "by address" ? undefined : giving} open={open} onClose={close} />
      )}
      {question}
    </div>
  );
}

function AssignDialog(props: { device?: Device; open: Assignment[]; onClose: () => void }) {
  const { device, open, onClose } = props;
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
          none="Choose…"
          of={people}
          value={residentId || ""}
          set={(id) => setResidentId(Number(id))}
        />
        <Select label="Worn" name="worn" of={WORN} selected={held?.worn ?? "waist"} />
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
