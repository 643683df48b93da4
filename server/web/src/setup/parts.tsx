/** What the set-up pages have in common. */
import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { allPages, api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { ago } from "../time";
import { Field } from "../ui/fields";

export const WATCH_MS = 2000;

export function useGateways(everyMs = WATCH_MS) {
  return useFetched("gateways", () => allPages(api.GET("/api/v1/gateways")), everyMs);
}

/** Heard but not registered. The newest is first, so that the one just switched on is easy to find. */
export function useNewDevices(kind: Schemas["UnknownDevice"]["kind"]) {
  return useFetched(
    `new ${kind}`,
    async () => (await allPages(api.GET("/api/v1/unknown-devices"))).filter((d) => d.kind === kind).reverse(),
    WATCH_MS,
  );
}

export function lastHeard(time: string | null): string {
  return time ? `heard ${ago(time)}` : "never heard";
}

/** Its last four digits stand out, since a box of radios differs in little else. */
export function Address({ of }: { of: string }) {
  return (
    <span class="address">
      {of.slice(0, -4)}
      <b>{of.slice(-4)}</b>
    </span>
  );
}

export function AddressField({ value }: { value?: string }) {
  return (
    <Field
      label="Radio address"
      name="address"
      defaultValue={value}
      placeholder="0013A20041B2C3D4"
      pattern="[\s:\-]*([0-9A-Fa-f][\s:\-]*){16}"
      title="The 16 digits and letters on the radio's label"
      autocomplete="off"
      required
    />
  );
}

interface FileProps {
  label: string;
  accept?: string;
  onFile: (file: File) => void;
  disabled?: boolean;
  class?: string;
  children?: ComponentChildren;
}

export function FileButton({
  label,
  accept,
  onFile,
  disabled,
  class: look = "secondary",
  children,
}: FileProps) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" class={look} disabled={disabled} onClick={() => input.current?.click()}>
        {children} {label}
      </button>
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

/** A command or URL with a token in it, to copy. `ifLocal` is shown when the page's address is localhost. */
export function Secret(props: { text: string; ifLocal: string; children: ComponentChildren }) {
  const [copied, setCopied] = useState(false);
  const copy = () =>
    navigator.clipboard.writeText(props.text).then(
      () => setCopied(true),
      () => {},
    );
  return (
    <div class="notice command" role="status">
      <p>{props.children}</p>
      <code class="secret">{props.text}</code>
      {/^(127\.|localhost$|\[::1])/.test(location.hostname) && <p>{props.ifLocal}</p>}
      {navigator.clipboard && (
        <button type="button" class="secondary small" onClick={copy}>
          {copied ? "Copied" : "Copy"}
        </button>
      )}
    </div>
  );
}
