/** After a restore: staff say who wears each wearable, since it may have changed hands. */
import { ArchiveRestore } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { residents, residentsByName, snapshots } from "../feed";
import { useFetched } from "../fetched";
import { plural } from "../text";
import { Button, Dialog, Problem, Select, useAction } from "../ui";

type Assignment = Schemas["UnconfirmedAssignment"];

export function ConfirmWearables() {
  const [open, setOpen] = useState(false);
  const { value } = useFetched(
    "unconfirmed",
    () => allPages(api.GET("/api/v1/unconfirmed-assignments")),
    undefined,
    snapshots.value,
  );
  if (!value?.length) return null;
  return (
    <>
      <div class="banner">
        <ArchiveRestore />
        <p role="status">
          Restored from a backup: {plural(value.length, "wearable")} may have changed hands.
        </p>
        <Button label="Confirm wearers" class="small" onClick={() => setOpen(true)} />
      </div>
      {open && <ConfirmDialog assignments={value} onClose={() => setOpen(false)} />}
    </>
  );
}

function ConfirmDialog({ assignments, onClose }: { assignments: Assignment[]; onClose: () => void }) {
  const { busy, problem, run } = useAction();
  const [changed, setChanged] = useState<Record<number, number>>({});

  // Its resident has been found to wear another, so nobody is the likelier answer.
  const displaced = ({ resident_id, until }: Assignment) =>
    !!until && !residents.value?.get(resident_id)?.unconfirmed;
  const wearer = (each: Assignment) => changed[each.id] ?? (displaced(each) ? 0 : each.resident_id);

  async function confirm(some: Assignment[]) {
    for (const each of some) {
      const [params, body] = [{ path: { id: each.id } }, { resident_id: wearer(each) || null }];
      await unwrap(api.POST("/api/v1/assignments/{id}/confirm", { params, body }));
    }
  }

  return (
    <Dialog title="Who wears each wearable?" onClose={onClose}>
      <p class="muted">
        The backup does not know what was changed after it was made. Until a wearable is confirmed, its alerts
        may name the wrong resident. Check the address on its label.
      </p>
      <ul class="rows wearers">
        {assignments.map((each) => (
          <li key={each.id}>
            <Select
              label={each.name ? `${each.name} · ${each.address}` : each.address}
              none="Nobody on this list"
              of={residentsByName.value}
              value={wearer(each) || ""}
              set={(id) => setChanged({ ...changed, [each.id]: Number(id) })}
            />
            <Button
              label="Confirm"
              class="secondary"
              aria-label={`Confirm ${each.name ?? each.address}`}
              disabled={busy}
              onClick={() => run(() => confirm([each]))}
            />
          </li>
        ))}
      </ul>
      <Problem text={problem} />
      <div class="actions">
        <Button label="Later" class="secondary" onClick={onClose} />
        <Button
          label="Confirm all as shown"
          disabled={busy}
          onClick={() => run(() => confirm(assignments))}
        />
      </div>
    </Dialog>
  );
}
