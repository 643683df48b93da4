/** What the installer's pages have in common. */
import type { ComponentChildren } from "preact";
import type { Schemas } from "../api";
import { floors } from "../home";
import { go } from "../route";
import { Options, Select, Table } from "../ui";

type Device = Schemas["DeviceHealth"];

export function nameOf(device: Pick<Device, "name" | "address">): string {
  return device.name ?? device.address;
}

/** The floor in the address, or else the first. */
export function OnFloor(props: { id?: number; children: (floorId: number) => ComponentChildren }) {
  if (!floors.value) return null;
  const floor = floors.value.find(({ id }) => id === props.id) ?? floors.value[0];
  if (!floor) return <p class="card empty">There is no floor yet. Draw one in the set-up first.</p>;
  return <>{props.children(floor.id)}</>;
}

export function FloorChoice({ page, floorId }: { page: string; floorId: number }) {
  if (!floors.value || floors.value.length < 2) return null;
  return (
    <select
      aria-label="Floor"
      value={floorId}
      onChange={(event) => go(`#/system/${page}/${event.currentTarget.value}`, true)}
    >
      <Options of={floors.value} />
    </select>
  );
}

export function WearableChoice(props: {
  label: string;
  wearables: Device[];
  chosen?: number;
  onChoose: (id: number) => void;
}) {
  const named = props.wearables.map((each) => ({
    id: each.id,
    name: `${nameOf(each)}${each.resident ? ` (${each.resident})` : ""}`,
  }));
  const resident = props.wearables.find(({ id }) => id === props.chosen)?.resident;
  return (
    <Select
      label={props.label}
      hint={
        resident &&
        `${resident} has this wearable. What you do with it is recorded as theirs, and can raise an alert.`
      }
      value={props.chosen ?? ""}
      set={(id) => props.onChoose(Number(id))}
    >
      <option value="" disabled>
        {props.wearables.length ? "Choose one" : "No wearable is registered"}
      </option>
      <Options of={named} />
    </Select>
  );
}

/** `share` is from 0 to 1. */
export function Bar({ label, share, tone = "" }: { label: string; share: number; tone?: string }) {
  const percent = Math.round(100 * Math.min(share, 1));
  return (
    <div class={`gauge ${tone}`} role="progressbar" aria-label={label} aria-valuenow={percent}>
      <div style={{ width: `${percent}%` }} />
    </div>
  );
}

export function BeforeAfter({ rows }: { rows: [what: string, before: string, after: string][] }) {
  return (
    <Table
      headed
      numbers
      rows={rows}
      columns={{
        Figure: ([what]) => what,
        Before: ([, before]) => before,
        After: ([, , after]) => <strong>{after}</strong>,
      }}
    />
  );
}
