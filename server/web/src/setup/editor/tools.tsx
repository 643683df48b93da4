/** The editor's tools, each with its hint. */
import { BedDouble, DoorOpen, LogOut, type LucideIcon, MousePointer2, Pentagon, Square } from "lucide-preact";
import { Button } from "../../ui";
import type { DrawMode } from "./canvas";
import type { Geometry, Shape } from "./shapes";

export interface Tool {
  hint: string;
  mode: DrawMode | null;
  /** The shape that it adds. */
  makes?: (geometry: Geometry, others: Shape[]) => Shape;
}

function room(geometry: Geometry, others: Shape[]): Shape {
  let number = 1;
  while (others.some(({ name }) => name === `Room ${number}`)) number++;
  return { kind: "room", geometry, name: `Room ${number}` };
}

export const SELECT: Tool = {
  hint: "Click anything to change it. Drag a room's corners; a right click removes one.",
  mode: null,
};
export const SCALE: Tool = {
  hint: "Click both ends of something whose length you know. The longer, the better.",
  mode: { shape: "pair" },
};
export const NORTH: Tool = {
  hint: "Click the tail of the north arrow, then its tip.",
  mode: { shape: "pair" },
};
export const SHIFT: Tool = {
  hint: "Click a corner in the picture, then the place on the drawing where it belongs.",
  mode: { shape: "pair" },
};
const DOOR: Tool = {
  hint: "Click each doorway, on the outline of its room.",
  mode: { shape: "CircleMarker", snaps: true },
  makes: (geometry) => ({ kind: "door", geometry, width_m: 1 }),
};

export function beaconTool(id: string): Tool {
  return {
    hint: `Click where beacon ${id.slice(-4)} hangs.`,
    mode: { shape: "CircleMarker" },
    makes: (geometry) => ({ kind: "beacon", geometry, id }),
  };
}

const BAR: [string, LucideIcon, Tool][] = [
  ["Select", MousePointer2, SELECT],
  [
    "Room",
    Square,
    {
      hint: "Click two opposite corners of a room, then type its name.",
      mode: { shape: "Rectangle", snaps: true },
      makes: room,
    },
  ],
  [
    "Other shape",
    Pentagon,
    {
      hint: "Click each corner of the room in turn, and the first one again to finish.",
      mode: { shape: "Polygon", snaps: true },
      makes: room,
    },
  ],
  ["Door", DoorOpen, DOOR],
  [
    "Exit",
    LogOut,
    {
      hint: "Click each door that leads outside. Staff can be alerted when a resident comes near one.",
      mode: { shape: "CircleMarker", snaps: true },
      makes: (geometry) => ({ kind: "exit", geometry, name: "Exit" }),
    },
  ],
  [
    "Bed",
    BedDouble,
    {
      hint: "Click two opposite corners of each bed.",
      mode: { shape: "Rectangle" },
      makes: (geometry) => ({ kind: "bed", geometry }),
    },
  ],
];

interface Props {
  tool: Tool;
  choose: (tool: Tool) => void;
  /** A picture without a scale cannot be traced. */
  unscaled: boolean;
  /** In walls that were imported, the doors are gaps already. */
  walled: boolean;
}

export function Toolbar({ tool, choose, unscaled, walled }: Props) {
  return (
    <div class="tabs" role="toolbar" aria-label="Tools">
      {BAR.map(([name, Icon, each]) => (
        <Button
          key={name}
          label={name}
          icon={Icon}
          aria-pressed={each === tool}
          disabled={each !== SELECT && (unscaled || (walled && each === DOOR))}
          title={
            walled && each === DOOR ? "This plan has walls of its own, whose gaps are its doors" : undefined
          }
          onClick={() => choose(each)}
        />
      ))}
    </div>
  );
}
