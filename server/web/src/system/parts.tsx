/** What the installer's pages have in common. */
import type { ComponentChildren } from "preact";
import type { Schemas } from "../api";
import { floors } from "../home";
import { go } from "../route";

type Device = Schemas["DeviceHealth"];

export function nameOf(device: Pick<Device, "name" | "address">): string {
  return device.name ?? device.address;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en-GB")} ${noun}${count === 1 ? "" : "s"}`;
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
      {floors.value.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}

export function WearableChoice(props: {
  label: string;
  wearables: Device[];
  chosen?: number;
  onChoose: (id: number) => void;
}) {
  const resident = props.wearables.find(({ id }) => id === props.chosen)?.resident;
  return (
    <label class="field">
      {props.label}
      <select
        value={props.chosen ?? ""}
        onChange={(event) => props.onChoose(Number(event.currentTarget.value))}
      >
        <option value="" disabled>
          {props.wearables.length ? "Choose one" : "No wearable is registered"}
        </option>
        {props.wearables.map((wearable) => (
          <option key={wearable.id} value={wearable.id}>
            {nameOf(wearable)}
            {wearable.resident && ` (${wearable.resident})`}
          </option>
        ))}
      </select>
      {resident && (
        <small>
          {resident} has this wearable. What you do with it is recorded as theirs, and can raise an alert.
        </small>
      )}
    </label>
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
    <table>
      <thead>
        <tr>
          <th>
            <span class="sr-only">Figure</span>
          </th>
          <th class="number">Before</th>
          <th class="number">After</th>
        </tr>
      </thead>
      <tbody>
        {rows.map(([what, before, after]) => (
          <tr key={what}>
            <th scope="row">{what}</th>
            <td class="number">{before}</td>
            <td class="number">
              <strong>{after}</strong>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
