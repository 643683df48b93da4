/** Files of minutes that were added to a resident's history. */
import { Upload } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { residents } from "../feed";
import { useFetched } from "../fetched";
import { numberText } from "../reports/words";
import { role } from "../session";
import { FileButton } from "../setup/parts";
import { upload } from "../setup/upload";
import { plural } from "../text";
import { moment } from "../time";
import { Problem } from "../ui/action";
import { Select } from "../ui/fields";
import { FormDialog, RowButton } from "../ui/parts";

const MAX_MIB = 64;

type ImportOutcome = Schemas["ImportOutcome"];

const period = ({ since, until }: { since: string; until: string }) => `${moment(since)} to ${moment(until)}`;
const minutes = (count: number) => plural(count, "minute");

export function Imports({ id }: { id: number }) {
  const { value, problem, reload } = useFetched(`imports/${id}`, () =>
    allPages(api.GET("/api/v1/residents/{id}/imports", { params: { path: { id } } })),
  );
  const [file, setFile] = useState<File>();
  const [outcome, setOutcome] = useState<ImportOutcome>();
  const [removing, setRemoving] = useState<Schemas["Import"]>();
  const allowed = role() === "administrator";
  if (!allowed && !value?.length) return null;

  function close() {
    setFile(undefined);
    setRemoving(undefined);
    reload();
  }

  async function send(chosen: File, form: FormData) {
    const query = { worn: (form.get("worn") || undefined) as Schemas["Assignment"]["worn"] };
    const options = { params: { path: { id }, query }, ...upload(chosen, MAX_MIB) };
    setOutcome(undefined);
    setOutcome(await unwrap(api.POST("/api/v1/residents/{id}/imports", options)));
  }

  async function remove(import_id: number) {
    const params = { path: { id, import_id } };
    await unwrap(api.DELETE("/api/v1/residents/{id}/imports/{import_id}", { params }));
    setOutcome(undefined);
  }

  return (
    <section class="card padded" aria-labelledby="imports">
      <div class="card-head">
        <h2 id="imports">Imported activity</h2>
        {allowed && (
          <FileButton label="Import a file" accept=".csv,.tsv,.txt,.gz" onFile={setFile}>
            <Upload />
          </FileButton>
        )}
      </div>
      <div class="stack">
        <small>A wearable's stored minutes or an ActiGraph export, as CSV. A file only fills gaps.</small>
        <Problem text={problem} />
        {outcome && <ImportResult outcome={outcome} />}
        {!!value?.length && (
          <ul class="rows">
            {value.map((each) => (
              <li key={each.id}>
                <div>
                  <strong>{period(each)}</strong>
                  <small>
                    {minutes(each.minutes)} · {numberText(each.steps)} steps
                  </small>
                </div>
                {allowed && (
                  <RowButton quiet verb="Remove" of={period(each)} onClick={() => setRemoving(each)} />
                )}
              </li>
            ))}
          </ul>
        )}
      </div>
      {file && (
        <FormDialog
          title={`Import for ${residents.value?.get(id)?.name}`}
          verb="Import"
          save={(form) => send(file, form)}
          onClose={close}
        >
          <p>The minutes in {file.name} go into their history and reports. They raise no alert.</p>
          <Select label="The device was worn" name="worn">
            <option value="">As the file says, or else at the waist</option>
            <option value="waist">At the waist</option>
            <option value="chest">On the chest</option>
            <option value="ankle">At the ankle</option>
            <option value="hand">At the wrist, or in the hand</option>
          </Select>
        </FormDialog>
      )}
      {removing && (
        <FormDialog
          title="Remove this import?"
          verb="Remove"
          danger
          save={() => remove(removing.id)}
          onClose={close}
        >
          <p>
            Its {minutes(removing.minutes)}, {period(removing)}, will leave the history and the reports.
          </p>
        </FormDialog>
      )}
    </section>
  );
}

function ImportResult({ outcome: { added, known, notes } }: { outcome: ImportOutcome }) {
  return (
    <p class={added ? "notice good" : "notice"} role="status">
      {added ? `${minutes(added)} added.` : "Nothing was added."}
      {known > 0 && ` The history already had ${minutes(known)} of this file.`}
      {notes.length > 0 && ` Assumed that ${notes.join("; ")}.`}
    </p>
  );
}
