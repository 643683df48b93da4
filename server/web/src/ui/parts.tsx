/** Sections, forms and fields that many pages share. */
import { Check } from "lucide-preact";
import type { ComponentChildren, ComponentProps } from "preact";
import { useState } from "preact/hooks";
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { byName } from "../text";
import { Problem, useAction } from "./action";
import { Dialog } from "./dialog";

/** For a request that may rightly take longer than the client's usual timeout. */
export const NO_TIMEOUT = { fetch: (request: Request) => fetch(request) };

export function useResidents() {
  return useFetched("residents", async () => (await allPages(api.GET("/api/v1/residents"))).sort(byName));
}

interface SectionProps {
  title: string;
  about: string;
  action?: ComponentChildren;
  problem?: string;
  children: ComponentChildren;
}

export function Section({ title, about, action, problem, children }: SectionProps) {
  return (
    <section class="card padded" aria-label={title}>
      <div class="card-head">
        <div>
          <h2>{title}</h2>
          <small>{about}</small>
        </div>
        {action}
      </div>
      <Problem text={problem} />
      {children}
    </section>
  );
}

interface FormProps {
  save: (form: FormData) => Promise<unknown>;
  verb?: string;
  children: ComponentChildren;
}

/** A form that stays on the page, and says when it has been saved. */
export function SavedForm({ save, verb = "Save", done = "Saved", children }: FormProps & { done?: string }) {
  const { busy, problem, submit } = useAction();
  const [saved, setSaved] = useState(false);
  const onSubmit = submit(async (form) => {
    setSaved(false);
    await save(form);
    setSaved(true);
  });
  return (
    <form class="stack" onSubmit={onSubmit} onInput={() => setSaved(false)}>
      {children}
      <Problem text={problem} />
      <div class="actions">
        <span role="status">
          {saved && (
            <span class="badge good">
              <Check /> {done}
            </span>
          )}
        </span>
        <button type="submit" disabled={busy}>
          {verb}
        </button>
      </div>
    </form>
  );
}

interface DialogProps extends FormProps {
  title: string;
  onClose: () => void;
  danger?: boolean;
  ready?: boolean;
  onRemove?: () => void;
}

/** Closes once `save` has succeeded. */
export function FormDialog({
  title,
  save,
  verb = "Save",
  onClose,
  danger,
  ready = true,
  onRemove,
  children,
}: DialogProps) {
  const { busy, problem, submit } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      <form class="stack" onSubmit={submit((form) => save(form).then(onClose))}>
        {children}
        <Problem text={problem} />
        <div class="actions">
          {onRemove && (
            <button type="button" class="quiet removal" onClick={onRemove}>
              Remove…
            </button>
          )}
          <button type="button" class="secondary" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class={danger ? "danger" : undefined} disabled={busy || !ready}>
            {verb}
          </button>
        </div>
      </form>
    </Dialog>
  );
}

interface RowButtonProps {
  verb: string;
  /** The name of the row, for those who hear the button without seeing it. */
  of: string;
  quiet?: boolean;
  disabled?: boolean;
  onClick: () => void;
}

export function RowButton({ verb, of, quiet, ...button }: RowButtonProps) {
  return (
    <button
      type="button"
      class={quiet ? "quiet small" : "secondary small"}
      aria-label={`${verb}: ${of}`}
      {...button}
    >
      {verb}
    </button>
  );
}

export function IconButton({ label, ...button }: { label: string } & ComponentProps<"button">) {
  return <button type="button" class="quiet icon" aria-label={label} title={label} {...button} />;
}

/** The columns from `numbersFrom` on are aligned right. */
export function TableHead({
  columns,
  numbersFrom = Infinity,
}: {
  columns: ComponentChildren[];
  numbersFrom?: number;
}) {
  return (
    <thead>
      <tr>
        {columns.map((column, index) => (
          <th key={index} class={index >= numbersFrom ? "number" : undefined}>
            {column}
          </th>
        ))}
      </tr>
    </thead>
  );
}
