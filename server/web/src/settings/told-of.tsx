/** The least priority of which a contact or a subscribed device is told. */
import type { Schemas } from "../api";
import { Select } from "../ui";

export type Priority = Schemas["Contact"]["least_priority"];

export const TOLD_OF: Record<Priority, string> = {
  emergency: "Emergencies only",
  urgent: "Emergency and urgent",
  routine: "All alerts",
};

interface Props {
  label: string;
  value: Priority;
  disabled?: boolean;
  choose: (least: Priority) => void;
}

export function ToldOf({ choose, ...select }: Props) {
  return <Select {...select} of={TOLD_OF} set={(least) => choose(least as Priority)} />;
}
