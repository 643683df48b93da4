/** The rooms, grouped by floor, for forms. */
import type { ComponentChild } from "preact";
import type { Schemas } from "../api";
import { floors, rooms } from "../home";

/** Each floor that has rooms, with them in the order of their names. */
export function RoomsByFloor(props: {
  children: (floor: Schemas["FloorName"], rooms: Schemas["Room"][]) => ComponentChild;
}) {
  const sorted = [...rooms.value].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  return (
    <>
      {floors.value?.map((floor) => {
        const own = sorted.filter((room) => room.floor_id === floor.id);
        return own.length ? props.children(floor, own) : null;
      })}
    </>
  );
}
