/** The icon of each kind of alert. */
import {
  Armchair,
  Bath,
  BatteryLow,
  BedSingle,
  BellRing,
  DoorOpen,
  Footprints,
  House,
  Megaphone,
  OctagonMinus,
  RadioTower,
  Router,
  Watch,
  WifiOff,
  Wrench,
} from "lucide-preact";
import type { FunctionComponent } from "preact";
import type { Alert } from "../feed";

/** A person, in the manner of the other icons. */
function figure(head: [number, number], limbs: string): FunctionComponent {
  return () => (
    <svg class="lucide figure" viewBox="0 0 24 24" aria-hidden="true">
      <circle cx={head[0]} cy={head[1]} r="2" />
      <path d={limbs} />
    </svg>
  );
}

const ICONS: Record<Alert["kind"], FunctionComponent> = {
  fall: figure([4.5, 5.5], "M8 9l4.5 6 4.5-2.5 4.5 2M12.5 15l5 3.5M8 9l4.5-2 1-4M8 9l-3 4v4M2 22h20"),
  button: BellRing,
  lying_still: figure([4, 14], "M8 16h6l4-4 4 4M8 16l3-5 3 1M2 20h20"),
  no_movement: Armchair,
  left_home: DoorOpen,
  exit: Footprints,
  off_limits: OctagonMinus,
  bathroom: Bath,
  out_of_bed: BedSingle,
  silent: WifiOff,
  not_worn: Watch,
  low_battery: BatteryLow,
  beacon_down: RadioTower,
  gateway_down: Router,
  broken: Wrench,
  heard_while_away: House,
  drill: Megaphone,
};

export function KindIcon({ kind, priority }: Pick<Alert, "kind" | "priority">) {
  const Icon = ICONS[kind];
  return (
    <span class={`kind-icon ${priority} `}>
      <Icon />
    </span>
  );
}
