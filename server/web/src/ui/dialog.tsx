/** A modal dialog. */
import { X } from "lucide-preact";
import { type ComponentChildren, createContext } from "preact";
import { useContext, useId, useLayoutEffect, useRef, useState } from "preact/hooks";

/** What every dialog shows above its own content, since it covers the page's alerts. */
export const AboveDialogs = createContext<ComponentChildren>(null);

interface Props {
  title: string;
  /** Called on Escape and on the cross. The dialog is open for as long as it is rendered. */
  onClose: () => void;
  wide?: boolean;
  children: ComponentChildren;
}

export function Dialog({ title, onClose, wide, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const close = useRef<HTMLButtonElement>(null);
  const heading = useId();
  const above = useContext(AboveDialogs);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    // Or the next key would acknowledge an alert that is shown over it.
    if (document.activeElement?.closest(".over-dialog")) close.current?.focus();
    return () => queueMicrotask(() => opener?.focus({ preventScroll: true }));
  }, []);
  return (
    <dialog ref={dialog} class={wide ? "wide" : undefined} aria-labelledby={heading} onClose={onClose}>
      {above}
      <div class="stack">
        <div class="dialog-head line">
          <h2 id={heading}>{title}</h2>
          <button ref={close} type="button" class="quiet icon" aria-label="Close" onClick={onClose}>
            <X />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

/** What a dialog is open for, how to open it, and its `onClose`, which also calls `afterwards`. */
export function useOpened<T>(afterwards?: () => void) {
  const [opened, open] = useState<T>();
  function close() {
    open(undefined);
    afterwards?.();
  }
  return [opened, open, close] as const;
}
