/** The beacons that have been heard and have no place yet. */
import { GripVertical, Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { Refusal } from "../../api";
import { plural } from "../../text";
import { Button, FormDialog, Problem } from "../../ui";
import { Joining } from "../joining";
import { Address, AddressField, useGateways, useNewDevices } from "../parts";
import type { Change } from "./draft";
import { isAddress, plainAddress, type Shape } from "./shapes";

export const DRAGGED = "application/x-stepward-beacon";

interface Props {
  shapes: Shape[];
  change: Change;
  place: (address: string) => void;
}

export function BeaconTray({ shapes, change, place }: Props) {
  const { value, problem } = useNewDevices("beacon");
  const gateways = useGateways();
  const [typing, setTyping] = useState(false);
  const placed = shapes.filter(({ kind }) => kind === "beacon");
  const isPlaced = (address: string) => placed.some(({ id }) => id === address);
  const waiting = value?.filter(({ address }) => !isPlaced(address)) ?? [];
  const nameless = placed.filter(({ id }) => !isAddress(id));

  async function typed(form: FormData) {
    const address = plainAddress(String(form.get("address")));
    if (isPlaced(address)) throw new Refusal("that beacon is on this plan already", 409);
    place(address);
  }

  return (
    <section aria-label="Beacons">
      <div class="card-head">
        <h2>
          Beacons <span class="count">{placed.length} placed</span>
        </h2>
        <Button label="By address" icon={Plus} class="quiet small" onClick={() => setTyping(true)} />
      </div>
      <small>
        {waiting.length
          ? "Drag each to where it hangs, or click it and then the plan. The newest is first."
          : "Let devices join, and plug a beacon in. It appears here by itself."}
      </small>
      <Problem text={problem} />
      <div class="tray">
        {waiting.map(({ address }) => (
          <button
            key={address}
            type="button"
            class="secondary small"
            draggable
            aria-label={`Place ${address}`}
            onDragStart={(event) => event.dataTransfer?.setData(DRAGGED, address)}
            onClick={() => place(address)}
          >
            <GripVertical /> <Address of={address} />
          </button>
        ))}
      </div>
      {nameless.length > 0 && (
        <div class="notice caution stack">
          {plural(nameless.length, "beacon has", "beacons have")} no radio address. Click each on the plan to
          give it one.
          <Button
            label="Or remove them"
            class="secondary small"
            onClick={() =>
              change((last) => ({ ...last, shapes: last.shapes.filter((each) => !nameless.includes(each)) }))
            }
          />
        </div>
      )}
      {gateways.value && <Joining gateways={gateways.value} reload={gateways.reload} />}
      {typing && (
        <FormDialog title="Place a beacon" verb="Place" save={typed} onClose={() => setTyping(false)}>
          <AddressField />
        </FormDialog>
      )}
    </section>
  );
}
