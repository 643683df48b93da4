/** Adding and editing residents. */
import { FileSpreadsheet, Plus } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { api, byId, type Schemas, unwrap } from "../api";
import { RoomOptions } from "../care/rooms";
import { residents as live, snapshots } from "../feed";
import { useResidents } from "../home";
import { roomsById } from "../place";
import { joinFacts } from "../text";
import {
  Button,
  Field,
  FileButton,
  FormDialog,
  NameField,
  Row,
  RowButton,
  Rows,
  Section,
  Select,
  useOpened,
} from "../ui";
import { Roster } from "./roster";

type Resident = Schemas["Resident"];

export function Residents() {
  const { value: residents, problem, reload } = useResidents();
  const [edited, setEdited, closeForm] = useOpened<Resident | "new">(reload);
  const [file, setFile, closeRoster] = useOpened<File>(reload);
  useEffect(reload, [snapshots.value]);

  return (
    <Section
      title="Residents"
      about="A spreadsheet, as .xlsx or CSV, needs a column headed Name. It may have Height, Bedroom and Floor."
      problem={problem}
      action={
        <span class="row">
          <FileButton
            label="From a spreadsheet"
            icon={FileSpreadsheet}
            accept=".xlsx,.csv,.tsv,.txt"
            onFile={setFile}
          />
          <Button label="Add a resident" icon={Plus} onClick={() => setEdited("new")} />
        </span>
      }
    >
      <Rows of={residents} none="There is no resident yet.">
        {(resident) => (
          <Row
            key={resident.id}
            title={resident.name}
            marks={
              live.value?.get(resident.id)?.has_wearable === false && <span class="badge">No wearable</span>
            }
            detail={joinFacts(
              roomsById.value.get(resident.bedroom_id ?? 0)?.name ?? "No bedroom",
              resident.height_m ? `${Math.round(resident.height_m * 100)} cm` : "height unknown",
            )}
          >
            <RowButton label="Edit" of={resident.name} onClick={() => setEdited(resident)} />
          </Row>
        )}
      </Rows>
      {edited && <ResidentForm resident={edited === "new" ? undefined : edited} onClose={closeForm} />}
      {file && <Roster file={file} onClose={closeRoster} />}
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
      ? unwrap(api.PATCH("/api/v1/residents/{id}", { ...byId(resident.id), body }))
      : unwrap(api.POST("/api/v1/residents", { body: { ...body, step_scale: 1, simulated: false } }));
  }

  return (
    <FormDialog
      title={resident?.name ?? "Add a resident"}
      verb={resident ? "Save" : "Add"}
      save={save}
      onClose={onClose}
    >
      <NameField defaultValue={resident?.name} />
      <div class="fields">
        <Field
          label="Height in cm"
          name="height"
          type="number"
          min={50}
          max={250}
          defaultValue={resident?.height_m ? String(Math.round(resident.height_m * 100)) : ""}
        />
        <Select label="Bedroom" name="bedroom" none="Not set">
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
