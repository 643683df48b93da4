/** Sections, forms and fields that many pages share. */
import { Check } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { Problem, useAction } from "./action";
import { Dialog } from "./dialog";

/** For a request that may rightly take longer than the client's usual timeout. */
export const NO_TIMEOUT = { fetch: (request: Request) => fetch(request) };

/** Fetched data, and a `reload` to call after changing it. */
export function useReloadable<T>(key: string, load: () => Promise<T>, everyMs?: number) {
  const [version, setVersion] = useState(0);
  return { ...useFetched(key, load, everyMs, version), reload: () => setVersion((last) => last + 1) };
}

export function useResidents() {
  return useReloadable("residents", async () =>
    (await allPages(api.GET("/api/v1/residents"))).sort((a, b) => a.name.localeCompare(b.name)),
  );
}

export function capitalise(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}`;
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

export function NewPassword({
  name,
  label,
  required = true,
}: {
  name: string;
  label: string;
  required?: boolean;
}) {
  return (
    <label class="field">
      {label}
      <input
        name={name}
        type="password"
        autocomplete="new-password"
        minLength={10}
        maxLength={200}
        required={required}
      />
    </label>
  );
}
