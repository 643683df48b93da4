/** A table that shows its first rows, and that a phone shows as one block a row. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { TableHead } from "../ui/parts";

const [FIRST_ROWS, MORE_ROWS] = [12, 100];

export function DataTable(props: { none: string; columns: string[]; rows: ComponentChildren[][] }) {
  const [shown, setShown] = useState(FIRST_ROWS);
  if (!props.rows.length) return <p class="muted">{props.none}</p>;
  return (
    <>
      <table class="listing">
        <TableHead columns={props.columns} />
        <tbody>
          {props.rows.slice(0, shown).map((cells, row) => (
            <tr key={row}>
              {cells.map((cell, column) => (
                <td key={column} data-label={props.columns[column]}>
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {props.rows.length > shown && (
        <button type="button" class="secondary small more" onClick={() => setShown(shown + MORE_ROWS)}>
          Show {Math.min(props.rows.length - shown, MORE_ROWS)} more
        </button>
      )}
    </>
  );
}
