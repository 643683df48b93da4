/** Forms that send something to the server, on the page or in a dialog, and show why that failed. */
import { Check } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { Problem, useAction } from "./action";
import { Button } from "./buttons";
import { Dialog, useOpened } from "./dialog";

interface FormProps {
  save: (form: FormData) => Promise<unknown>;
  verb?: string;
  /** In place of `verb` while saving. */
  busyVerb?: string;
  danger?: boolean;
  ready?: boolean;
  /** A second way to save, which needs none of the fields. */
  reset?: { verb: string; save: () => Promise<unknown> };
  /** They stand before the submit button. */
  actions?: ComponentChildren;
  onInput?: () => void;
  children: ComponentChildren;
}

export function Form(props: FormProps) {
  const { save, verb = "Save", busyVerb = verb, danger, ready = true, reset } = props;
  const { busy, problem, run, submit } = useAction();
  return (
    <form class="stack" onSubmit={submit(save)} onInput={props.onInput}>
      {props.children}
      <Problem text={problem} />
      <div class="actions">
        {reset && <Button label={reset.verb} class="quiet" disabled={busy} onClick={() => run(reset.save)} />}
        {props.actions}
        <Button
          label={busy ? busyVerb : verb}
          type="submit"
          class={danger ? "danger" : undefined}
          disabled={busy || !ready}
        />
      </div>
    </form>
  );
}

/** A form that stays on the page, and says when it has been saved. */
export function SavedForm({ save, done = "Saved", ...form }: FormProps & { done?: string }) {
  const [saved, setSaved] = useState(false);
  async function saveAndSay(fields: FormData) {
    setSaved(false);
    await save(fields);
    setSaved(true);
  }
  const status = (
    <span role="status">
      {saved && (
        <span class="badge good">
          <Check /> {done}
        </span>
      )}
    </span>
  );
  return <Form {...form} save={saveAndSay} actions={status} onInput={() => setSaved(false)} />;
}

interface DialogProps extends FormProps {
  title: string;
  onClose: () => void;
  wide?: boolean;
  /** Offers to remove what is being changed, after a warning. */
  removal?: { name: string; warning: string; remove: () => Promise<unknown> };
}

/** Closes once `save` has succeeded. */
export function FormDialog({ title, onClose, wide, removal, save, ...form }: DialogProps) {
  const [removing, setRemoving] = useState(false);
  if (removal && removing)
    return (
      <FormDialog
        title={`Remove ${removal.name}?`}
        verb="Remove"
        danger
        save={removal.remove}
        onClose={onClose}
      >
        <p>{removal.warning}</p>
      </FormDialog>
    );
  const actions = (
    <>
      {removal && <Button label="Remove…" class="quiet removal" onClick={() => setRemoving(true)} />}
      <Button label="Cancel" class="secondary" onClick={onClose} />
    </>
  );
  return (
    <Dialog title={title} onClose={onClose} wide={wide}>
      <Form {...form} save={(fields) => save(fields).then(onClose)} actions={actions} />
    </Dialog>
  );
}

/** `ask` opens a `FormDialog` whose content stays as it was given. The caller renders `question`. */
export function useQuestion(afterwards?: () => void) {
  const [asked, ask, close] = useOpened<Omit<DialogProps, "onClose">>(afterwards);
  return { ask, question: asked && <FormDialog {...asked} onClose={close} /> };
}
