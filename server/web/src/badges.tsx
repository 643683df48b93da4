/** A resident's avatar and status badges. */
import { computed } from "@preact/signals";
import { type Resident, residents } from "./feed";
import { initials, type ResidentStatus } from "./resident-status";

/** Then the page's head says so, once for everybody. */
export const allSimulated = computed(
  () => !!residents.value?.size && [...residents.value.values()].every((resident) => resident.simulated),
);

export function Avatar({ resident, state }: { resident: Resident; state: ResidentStatus }) {
  return (
    <span class={`avatar ${state.tone}`} aria-hidden="true">
      {initials(resident.name)}
    </span>
  );
}

export function Badges({ resident, state }: { resident: Resident; state: ResidentStatus }) {
  return (
    <>
      {state.alert && <span class={`badge ${state.alert.priority}`}>{state.alert.title}</span>}
      {state.cautions.map((caution) => (
        <span key={caution} class="badge caution">
          {caution}
        </span>
      ))}
      {resident.simulated && !allSimulated.value && <span class="badge">Simulated</span>}
    </>
  );
}
