/** Labelled form controls. */
import type { ComponentChildren, ComponentProps } from "preact";

interface Labelled {
  label: string;
  hint?: ComponentChildren;
}

interface FieldProps extends Labelled {
  /** Called with the new value. */
  set?: (value: string) => void;
}

export function Field({ label, hint, set, ...input }: FieldProps & ComponentProps<"input">) {
  return (
    <label class="field">
      {label}
      <input onInput={(event) => set?.(event.currentTarget.value)} {...input} />
      {hint && <small>{hint}</small>}
    </label>
  );
}

type SelectProps = FieldProps & OptionsProps & ComponentProps<"select">;

export function Select({ label, hint, set, none, of, selected, children, ...select }: SelectProps) {
  return (
    <label class="field">
      {label}
      <select onChange={(event) => set?.(event.currentTarget.value)} {...select}>
        <Options none={none} of={of} selected={selected} />
        {children}
      </select>
      {hint && <small>{hint}</small>}
    </label>
  );
}

interface ChoiceProps extends Omit<ComponentProps<"input">, "label" | "type" | "role" | "list"> {
  label: ComponentChildren;
  hint?: string;
  radio?: boolean;
}

/** A checkbox, or a radio button. */
export function Choice({ label, hint, radio, ...input }: ChoiceProps) {
  return (
    <label class="choice">
      <input {...(radio ? { type: "radio" } : { type: "checkbox" })} {...input} />
      <span>
        {label}
        {hint && <small>{hint}</small>}
      </span>
    </label>
  );
}

interface OptionsProps {
  /** The name of a first option, whose value is empty. */
  none?: string;
  /** Things with an id and a name, or names by value. */
  of?: { id: number; name: string }[] | Record<string, string> | null;
  /** For a select without a `value` of its own. */
  selected?: string | number | null;
}

export function Options({ none, of, selected }: OptionsProps) {
  const pairs = Array.isArray(of) ? of.map(({ id, name }) => [id, name]) : Object.entries(of ?? {});
  return [...(none ? [["", none]] : []), ...pairs].map(([value, name]) => (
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
export function NameField(props: Partial<FieldProps> & ComponentProps<"input">) {
  return <Field label="Name" name="name" maxLength={100} autocomplete="off" required {...props} />;
}
