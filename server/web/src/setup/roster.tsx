/** What a spreadsheet would add, row by row, before it does. */
import { useEffect, useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { rooms } from "../home";
import { capitalise, joinFacts, plural } from "../text";
import { FormDialog, Problem, Table, useAction } from "../ui";
import { upload } from "./upload";

const MAX_MIB = 2;

type Row = Schemas["RosterRow"];

const TONES = { refused: "failed", new: "", known: "muted" };
const COLUMNS = {
  Row: ({ row }: Row) => row,
  Name: ({ name }: Row) => name,
  Outcome: (row: Row) => <span class={TONES[row.outcome]}>{outcome(row)}</span>,
};

export function Roster({ file, onClose }: { file: File; onClose: () => void }) {
  const { problem, run } = useAction();
  const [read, setRead] = useState<{ content: Blob; rows: Row[] }>();
  const send = (content: Blob, preview: boolean) =>
    unwrap(api.POST("/api/v1/roster", { params: { query: { preview } }, ...upload(content, MAX_MIB) }));
  useEffect(() => {
    run(async () => {
      const { rows } = await send(file, true);
      // A copy, so that what is added is what was shown, even if the file is saved again meanwhile.
      setRead({ content: new Blob([await file.arrayBuffer()]), rows });
    });
  }, [file]);
  const those = (outcome: Row["outcome"]) => read?.rows.filter((row) => row.outcome === outcome) ?? [];
  const [refused, added, known] = [those("refused"), those("new"), those("known")];

  return (
    <FormDialog
      wide
      title={file.name}
      verb={`Add ${plural(added.length, "resident")}`}
      ready={added.length > 0}
      save={async () => read && send(read.content, false)}
      onClose={onClose}
    >
      {read && (
        <p class={refused.length ? "notice caution" : "notice"}>
          {added.length} new, {known.length} here already
          {refused.length
            ? `, and ${plural(refused.length, "row")} with a mistake. Those are left out: mend them and import the file again. Nobody is added twice.`
            : "."}
        </p>
      )}
      {!!read?.rows.length && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
        <section class="roster" tabIndex={0} aria-label="Rows">
          <Table rows={[...refused, ...added, ...known]} columns={COLUMNS} />
        </section>
      )}
      <Problem text={problem} />
    </FormDialog>
  );
}

function outcome(row: Row): string {
  if (row.problem) return `${capitalise(row.problem)}.`;
  if (row.outcome === "known") return "Here already, and left unchanged";
  const bedroom = rooms.value.find(({ id }) => id === row.bedroom_id)?.name;
  return joinFacts("New", bedroom, row.height_m && `${Math.round(row.height_m * 100)} cm`);
}
