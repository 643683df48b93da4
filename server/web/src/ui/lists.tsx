/** Lists, tables and tiles of figures. */
import type { LucideIcon } from "lucide-preact";
import type { ComponentChildren, ComponentProps } from "preact";
import { UNKNOWN } from "../text";

interface RowsProps<T> {
  /** Undefined until they are known, so that `none` is not said too soon. */
  of: readonly T[] | undefined;
  none?: string;
  class?: string;
  children: (item: T) => ComponentChildren;
}

export function Rows<T>({ of, none, class: look = "", children }: RowsProps<T>) {
  if (of?.length) return <ul class={`rows ${look}`}>{of.map(children)}</ul>;
  return of && none ? <p class="empty">{none}</p> : null;
}

interface RowProps extends Omit<ComponentProps<"li">, "title"> {
  icon?: LucideIcon;
  /** In place of an icon. */
  lead?: ComponentChildren;
  title?: string;
  /** Makes the title a link. */
  href?: string;
  /** Beside the title. */
  marks?: ComponentChildren;
  detail?: string;
  /** Under the detail. */
  more?: ComponentChildren;
}

/** One thing in a list. Its children are its controls. */
export function Row({ icon: Icon, lead, title, href, marks, detail, more, children, ...item }: RowProps) {
  return (
    <li {...item}>
      {lead}
      {Icon && (
        <span class="row-icon">
          <Icon />
        </span>
      )}
      <div>
        <p class="place">
          {href ? (
            <a class="named" href={href}>
              {title}
            </a>
          ) : (
            title && <strong>{title}</strong>
          )}
          {marks}
        </p>
        {detail && <small>{detail}</small>}
        {more}
      </div>
      {children}
    </li>
  );
}

export interface TableProps<T> {
  rows: readonly T[];
  /** By its heading, what each column shows of a row. */
  columns: Record<string, (row: T) => ComponentChildren>;
  /** The first column names its row. */
  headed?: boolean;
  /** The other columns are aligned right. */
  numbers?: boolean;
  class?: string;
}

export function Table<T>({ rows, columns, headed, numbers, class: look }: TableProps<T>) {
  const align = (column: number) => (numbers && column > 0 ? "number" : undefined);
  const cells = (row: T) =>
    Object.entries(columns).map(([heading, show], column) =>
      headed && column === 0 ? (
        <th key={heading} scope="row">
          {show(row)}
        </th>
      ) : (
        <td key={heading} class={align(column)} data-label={heading}>
          {show(row)}
        </td>
      ),
    );
  return (
    <table class={look}>
      <thead>
        <tr>
          {Object.keys(columns).map((heading, column) => (
            <th key={heading} class={align(column)}>
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>{cells(row)}</tr>
        ))}
      </tbody>
    </table>
  );
}

export type Figure = [name: string, value: ComponentChildren, remark?: string | null];

export function Figures({ of, class: look = "" }: { of: Figure[]; class?: string }) {
  return (
    <dl class={`figures ${look}`}>
      {of.map(([name, value, remark]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {value === UNKNOWN ? <span class="muted">No data</span> : value}
            {remark && <small>{remark}</small>}
          </dd>
        </div>
      ))}
    </dl>
  );
}
