/** Buttons. One is the main action unless its class is `secondary`, `quiet` or `danger`. */
import type { LucideIcon } from "lucide-preact";
import type { ComponentProps } from "preact";
import { useRef } from "preact/hooks";

interface Props extends Omit<ComponentProps<"button">, "children"> {
  label: string;
  icon?: LucideIcon;
  /** The name of its row, for those who hear the button without seeing it. */
  of?: string;
}

export function Button({ label, icon: Icon, of, ...button }: Props) {
  return (
    <button type="button" aria-label={of && `${label}: ${of}`} {...button}>
      {Icon && <Icon />}
      {label}
    </button>
  );
}

export function RowButton({ quiet, ...button }: Props & { of: string; quiet?: boolean }) {
  return <Button class={quiet ? "quiet small" : "secondary small"} {...button} />;
}

/** Shows its icon alone. */
export function IconButton({ label, ...button }: Props & { icon: LucideIcon }) {
  return <Button class="quiet icon" label="" aria-label={label} title={label} {...button} />;
}

export function FileButton({
  accept,
  onFile,
  ...button
}: Props & { accept?: string; onFile: (file: File) => void }) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button class="secondary" onClick={() => input.current?.click()} {...button} />
      <input
        ref={input}
        type="file"
        accept={accept}
        hidden
        onChange={({ currentTarget }) => {
          const file = currentTarget.files?.[0];
          if (file) onFile(file);
          currentTarget.value = ""; // so that the same file can be chosen again, once it is mended
        }}
      />
    </>
  );
}
