/** The rooms, grouped by floor, for forms. */
import type { ComponentChild } from "preact";
import type { Schemas } from "../api";
import { floors, rooms } from "../home";
import { byName } from "../text";
import { Options } from "../ui";

/** Each floor that has rooms, with them in the order of their names. */
export function RoomsByFloor(props: {
  children: (floor: Schemas["FloorName"], rooms: Schemas["Room"][]) => ComponentChild;
}) {
  const sorted = [...rooms.value].sort(byName);
  return (
    <>
      {floors.value?.map((floor) => {
        const own = sorted.filter((room) => room.floor_id === floor.id);
        return own.length ? props.children(floor, own) : null;
      })}
    </>
  );
}

export function RoomOptions({ selected }: { selected?: number | null }) {
  return (
    <RoomsByFloor>
      {(floor, own) => (
        <optgroup key={floor.id} label={floor.name}>
          <Options of={own} selected={selected} />
        </optgroup>
      )}
    </RoomsByFloor>
  );
}
