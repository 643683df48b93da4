/** Files of minutes that were added to a resident's history. */
import { Upload } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, byId, type Schemas, unwrap } from "../api";
import { residents } from "../feed";
import { useFetched } from "../fetched";
import { numberText } from "../reports/words";
import { role } from "../session";

import { upload } from "../setup/upload";
import { plural } from "../text";
import { moment } from "../time";
import { FileButton, Problem, Row, RowButton, Rows, Section, Select, useQuestion } from "../ui";

const MAX_MIB = 64;
const ACCEPTED = ".csv,.tsv,.txt,.gz";
const WORN = {
  waist: "At the waist",
  chest: "On the chest",
  ankle: "At the ankle",
  hand: "At the wrist, or in the hand",
};

type ImportOutcome = Schemas["ImportOutcome"];

const period = ({ since, until }: { since: string; until: string }) => `${moment(since)} to ${moment(until)}`;
const minutes = (count: number) => plural(count, "minute");

export function Imports({ id }: { id: number }) {
  const { value, problem, reload } = useFetched(`imports/${id}`, () =>
    allPages(api.GET("/api/v1/residents/{id}/imports", byId(id))),
  );
  const { ask, question } = useQuestion(reload);
  const [outcome, setOutcome] = useState<ImportOutcome>();

  const allowed = role() === "administrator";
  if (!allowed && !value?.length) return null;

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

  const askToImport = (file: File) =>
    ask({
      title: `Import for ${residents.value?.get(id)?.name}`,
      verb: "Import",
      save: (form) => send(file, form),
      children: (
        <>
          <p>The minutes in {file.name} go into their history and reports. They raise no alert.</p>
          <Select
            label="The device was worn"
            name="worn"
            none="As the file says, or else at the waist"
            of={WORN}
          />
        </>
      ),
    });
  const askToRemove = (made: Schemas["Import"]) =>
    ask({
      title: "Remove this import?",
      verb: "Remove",
      danger: true,
      save: () => remove(made.id),
      children: (
        <p>
          Its {minutes(made.minutes)}, {period(made)}, will leave the history and the reports.
        </p>
      ),
    });

  return (
    <Section
      title="Imported activity"
      action={
        allowed && <FileButton label="Import a file" icon={Upload} accept={ACCEPTED} onFile={askToImport} />
      }
    >
      <small>A wearable's stored minutes or an ActiGraph export, as CSV. A file only fills gaps.</small>
      <Problem text={problem} />
      {outcome && <ImportResult outcome={outcome} />}
      <Rows of={value}>
        {(each) => (
          <Row
            key={each.id}
            title={period(each)}
            detail={`${minutes(each.minutes)} · ${numberText(each.steps)} steps`}
          >
            {allowed && (
              <RowButton quiet label="Remove" of={period(each)} onClick={() => askToRemove(each)} />
            )}
          </Row>
        )}
      </Rows>
      {question}
    </Section>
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
