/** Adding and editing residents. */
import { FileSpreadsheet, Plus } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { RoomOptions } from "../care/rooms";
import { residents as live, snapshots } from "../feed";
import { rooms } from "../home";
import { Field, NameField, Select } from "../ui/fields";
import { FormDialog, RowButton, Section, useResidents } from "../ui/parts";
import { FileButton } from "./parts";
import { Roster } from "./roster";

type Resident = Schemas["Resident"];

export function Residents() {
  const { value: residents, problem, reload } = useResidents();
  const [edited, setEdited] = useState<Resident | "new">();
  const [file, setFile] = useState<File>();
  useEffect(reload, [snapshots.value]);

  function close() {
    setEdited(undefined);
    setFile(undefined);
    reload();
  }

  return (
    <Section
      title="Residents"
      about="A spreadsheet, as .xlsx or CSV, needs a column headed Name. It may have Height, Bedroom and Floor."
      problem={problem}
      action={
        <span class="row">
          <FileButton label="From a spreadsheet" accept=".xlsx,.csv,.tsv,.txt" onFile={setFile}>
            <FileSpreadsheet />
          </FileButton>
          <button type="button" onClick={() => setEdited("new")}>
            <Plus /> Add a resident
          </button>
        </span>
      }
    >
      {residents?.length === 0 && <p class="empty">There is no resident yet.</p>}
      <ul class="rows">
        {residents?.map((resident) => (
          <li key={resident.id}>
            <div>
              <strong>{resident.name}</strong>{" "}
              {live.value?.get(resident.id)?.has_wearable === false && <span class="badge">No wearable</span>}
              <small>
                {rooms.value.find(({ id }) => id === resident.bedroom_id)?.name ?? "No bedroom"} ·{" "}
                {resident.height_m ? `${Math.round(resident.height_m * 100)} cm` : "height unknown"}
              </small>
            </div>
            <RowButton verb="Edit" of={resident.name} onClick={() => setEdited(resident)} />
          </li>
        ))}
      </ul>
      {edited && <ResidentForm resident={edited === "new" ? undefined : edited} onClose={close} />}
      {file && <Roster file={file} onClose={close} />}
    </Section>
  );
}

function ResidentForm({ resident, onClose }: { resident?: Resident; onClose: () => void }) {
  function save(form: FormData) {
    const body = {
      name: String(form.get("name")),
      height_m: Number(form.get("height")) / 100 || null,
      bedroom_id: Number(form.get("bedroom")) || null,
    };
    return resident
      ? unwrap(api.PATCH("/api/v1/residents/{id}", { params: { path: { id: resident.id } }, body }))
      : unwrap(api.POST("/api/v1/residents", { body: { ...body, step_scale: 1, simulated: false } }));
  }

  return (
    <FormDialog
      title={resident?.name ?? "Add a resident"}
      verb={resident ? "Save" : "Add"}
      save={save}
      onClose={onClose}
    >
      <NameField defaultValue={resident?.name} maxLength={100} />
      <div class="fields">
        <Field
          label="Height in cm"
          name="height"
          type="number"
          min={50}
          max={250}
          defaultValue={resident?.height_m ? String(Math.round(resident.height_m * 100)) : ""}
        />
        <Select label="Bedroom" name="bedroom">
          <option value="">Not set</option>
          <RoomOptions selected={resident?.bedroom_id} />
        </Select>
      </div>
      <small>
        Height gives the length of their steps. The night rules take the bed in their bedroom for theirs.
        {resident && " To erase someone, go to Settings, Privacy."}
      </small>
    </FormDialog>
  );
}
