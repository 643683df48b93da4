import { useState } from "preact/hooks";
import { Table, type TableProps } from "../ui";

const [FIRST_ROWS, MORE_ROWS] = [12, 100];

export function DataTable<T>(props: TableProps<T> & { none: string }) {
  const [shown, setShown] = useState(FIRST_ROWS);
  if (!props.rows.length) return <p class="muted">{props.none}</p>;
  return (
    <>
      <Table class="listing" rows={props.rows.slice(0, shown)} columns={props.columns} />
      {props.rows.length > shown && (
        <button type="button" class="secondary small more" onClick={() => setShown(shown + MORE_ROWS)}>
          Show {Math.min(props.rows.length - shown, MORE_ROWS)} more
        </button>
      )}
    </>
  );
}
