/** A position in words: its room, floor, doubt and age. Every page takes them from here. */
import { computed } from "@preact/signals";
import type { Schemas } from "./api";
import { floors, rooms } from "./home";

type Position = Schemas["Position"];

export const UNKNOWN_PLACE = "Place not known";

export const roomsById = computed(() => new Map(rooms.value.map((room) => [room.id, room])));
const floorsWithRooms = computed(() => new Set(rooms.value.map((room) => room.floor_id)));

/** The room alone, by the name that it had at the time. Null if the position is on no plan. */
export function placeOf(position: Position | null): string | null {
  if (!position || position.floor_id === null) return null;
  return position.room ?? (floorsWithRooms.value.has(position.floor_id) ? "Outside" : "On the plan");
}

/** With its room's present name, for someone who is about to go there. */
export function asNamedNow(position: Position | null): Position | null {
  const room = roomsById.value.get(position?.room_id ?? 0);
  return position && room ? { ...position, room: room.name } : position;
}

/** The floor's name, unless the home has only one. */
export function floorName({ floor_id, floor }: Position): string | null {
  if (floors.value?.length === 1) return null;
  return floors.value?.find(({ id }) => id === floor_id)?.name ?? floor;
}

/** Such as "Near Lounge, First floor (within 9 m, 2 min ago)". `remarks` go into the brackets. */
export function describePlace(position: Position | null, ...remarks: (string | false)[]): string | null {
  const room = placeOf(position);
  if (!position || !room) return null;
  const { uncertain, radius_m } = position;
  const hedged = !uncertain ? room : position.room ? `Near ${room}` : `${room}, perhaps`;
  const doubts = [uncertain && `within ${Math.ceil(radius_m)}\u00a0m`, ...remarks].filter(Boolean).join(", ");
  return `${[hedged, floorName(position)].filter(Boolean).join(", ")}${doubts && ` (${doubts})`}`;
}
