/** Export and erasure of one resident. */
import { Download, Trash2 } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { Field, Select } from "../ui/fields";
import { FormDialog, NO_TIMEOUT, Section, useResidents } from "../ui/parts";
import { Retention } from "./retention";

export function Privacy() {
  return (
    <div class="columns">
      <Retention />
      <OneResident />
    </div>
  );
}

function OneResident() {
  const { value: residents, problem, reload } = useResidents();
  const [chosen, setChosen] = useState(0);
  const [erasing, setErasing] = useState(false);
  const [erased, setErased] = useState("");
  const resident = residents?.find(({ id }) => id === chosen);
  const namesakes = (name: string) => residents?.filter((other) => other.name === name).length !== 1;
  return (
    <Section
      title="One resident’s data"
      about="For a resident, or their representative, who asks for a copy or for erasure."
      problem={problem}
    >
      <Select
        label="Resident"
        value={resident?.id ?? 0}
        onChange={(event) => setChosen(Number(event.currentTarget.value))}
      >
        <option value={0}>Choose…</option>
        {residents?.map(({ id, name }) => (
          <option key={id} value={id}>
            {namesakes(name) ? `${name} (resident ${id})` : name}
          </option>
        ))}
      </Select>
      {erased && !resident && (
        <p class="notice good" role="status">
          Everything about {erased} has been erased.
        </p>
      )}
      <ul class="rows">
        <li>
          <div>
            <strong>Export</strong>
            <small>
              A zip of everything stored: positions, activity, alerts, notes, and who has seen them.
            </small>
          </div>
          {resident ? (
            <a class="button secondary" href={`/api/v1/residents/${resident.id}/export`} download>
              <Download /> Export
            </a>
          ) : (
            <button type="button" class="secondary" disabled>
              <Download /> Export
            </button>
          )}
        </li>
        <li>
          <div>
            <strong>Erase</strong>
            <small>Deletes the resident and all of that, for good.</small>
          </div>
          <button type="button" class="danger" disabled={!resident} onClick={() => setErasing(true)}>
            <Trash2 /> Erase…
          </button>
        </li>
      </ul>
      {erasing && resident && (
        <Erasure
          resident={resident}
          onErased={() => {
            setErased(resident.name);
            setChosen(0);
          }}
          onClose={() => {
            setErasing(false);
            reload();
          }}
        />
      )}
    </Section>
  );
}

const plain = (name: string) => name.normalize().replace(/\s+/g, " ").trim().toLowerCase();

function Erasure({
  resident,
  onErased,
  onClose,
}: {
  resident: Schemas["Resident"];
  onErased: () => void;
  onClose: () => void;
}) {
  const [typed, setTyped] = useState("");
  return (
    <FormDialog
      title={`Erase ${resident.name}?`}
      verb="Erase for good"
      danger
      ready={plain(typed) === plain(resident.name)}
      save={() =>
        unwrap(
          api.DELETE("/api/v1/residents/{id}", { params: { path: { id: resident.id } }, ...NO_TIMEOUT }),
        ).then(onErased)
      }
      onClose={onClose}
    >
      <p>
        This deletes their positions, activity, reports and alerts, open ones too.{" "}
        <strong>It cannot be undone</strong>, and their wearable will raise no more alerts.
      </p>
      <small>
        Backups and notices that were sent are not reached. The audit log keeps their number, without their
        name.
      </small>
      <Field
        label="Type their name to confirm"
        value={typed}
        autocomplete="off"
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
    </FormDialog>
  );
}
