/** Export and erasure of one resident. */
import { Download, Trash2 } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, byId, NO_TIMEOUT, type Schemas, unwrap } from "../api";
import { useResidents } from "../home";
import { Button, Field, FormDialog, Row, Section, Select, useOpened } from "../ui";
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
  const [erasing, setErasing, close] = useOpened<true>(reload);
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
        none="Choose…"
        of={residents?.map(({ id, name }) => ({
          id,
          name: namesakes(name) ? `${name} (resident ${id})` : name,
        }))}
        value={resident?.id ?? ""}
        set={(id) => setChosen(Number(id))}
      />
      {erased && !resident && (
        <p class="notice good" role="status">
          Everything about {erased} has been erased.
        </p>
      )}
      <ul class="rows">
        <Row
          title="Export"
          detail="A zip of everything stored: positions, activity, alerts, notes, and who has seen them."
        >
          {resident ? (
            <a class="button secondary" href={`/api/v1/residents/${resident.id}/export`} download>
              <Download /> Export
            </a>
          ) : (
            <Button label="Export" icon={Download} class="secondary" disabled />
          )}
        </Row>
        <Row title="Erase" detail="Deletes the resident and all of that, for good.">
          <Button
            label="Erase…"
            icon={Trash2}
            class="danger"
            disabled={!resident}
            onClick={() => setErasing(true)}
          />
        </Row>
      </ul>
      {erasing && resident && (
        <Erasure
          resident={resident}
          onErased={() => {
            setErased(resident.name);
            setChosen(0);
          }}
          onClose={close}
        />
      )}
    </Section>
  );
}

const plain = (name: string) => name.normalize().replace(/\s+/g, " ").trim().toLowerCase();

interface ErasureProps {
  resident: Schemas["Resident"];
  onErased: () => void;
  onClose: () => void;
}

function Erasure({ resident, onErased, onClose }: ErasureProps) {
  const [typed, setTyped] = useState("");
  return (
    <FormDialog
      title={`Erase ${resident.name}?`}
      verb="Erase for good"
      danger
      ready={plain(typed) === plain(resident.name)}
      save={() =>
        unwrap(api.DELETE("/api/v1/residents/{id}", { ...byId(resident.id), ...NO_TIMEOUT })).then(onErased)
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
      <Field label="Type their name to confirm" value={typed} autocomplete="off" set={setTyped} />
    </FormDialog>
  );
}
