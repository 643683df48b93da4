/** Labelled form controls. */
import type { ComponentChildren, ComponentProps } from "preact";

interface Labelled {
  label: string;
  hint?: ComponentChildren;
}

export function Field({ label, hint, ...input }: Labelled & ComponentProps<"input">) {
  return (
    <label class="field">
      {label}
      <input {...input} />
      {hint && <small>{hint}</small>}
    </label>
  );
}

export function Select({ label, hint, ...select }: Labelled & ComponentProps<"select">) {
  return (
    <label class="field">
      {label}
      <select {...select} />
      {hint && <small>{hint}</small>}
    </label>
  );
}

interface OptionsProps {
  /** Things with an id and a name, or names by value. */
  of?: { id: number; name: string }[] | Record<string, string> | null;
  /** For a select without a `value` of its own. */
  selected?: string | number | null;
}

export function Options({ of, selected }: OptionsProps) {
  const pairs = Array.isArray(of) ? of.map(({ id, name }) => [id, name]) : Object.entries(of ?? {});
  return pairs.map(([value, name]) => (
    <option key={value} value={value} selected={value === selected || undefined}>
      {name}
    </option>
  ));
}

export function NewPassword(props: { name: string; label: string; required?: boolean }) {
  return (
    <Field type="password" autocomplete="new-password" minLength={10} maxLength={200} required {...props} />
  );
}

/** A required name, of the length that the server takes. */
export function NameField(props: Partial<Labelled> & ComponentProps<"input">) {
  return <Field label="Name" name="name" maxLength={100} autocomplete="off" required {...props} />;
}
