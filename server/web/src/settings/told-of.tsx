/** The least priority of which a contact or a subscribed device is told. */
import type { Schemas } from "../api";
import { Options, Select } from "../ui/fields";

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
  return (
    <Select {...select} onChange={(event) => choose(event.currentTarget.value as Priority)}>
      <Options of={TOLD_OF} />
    </Select>
  );
}
