/** What the set-up pages have in common. */
import type { LucideIcon } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { capitalise, joinFacts } from "../text";
import { ago } from "../time";
import { Button, Field, Row } from "../ui";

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

interface DeviceRowProps {
  icon: LucideIcon;
  title?: string;
  device: Pick<Schemas["UnknownDevice"], "address" | "last_heard" | "battery_pct">;
  worn?: string;
  children: ComponentChildren;
}

export function DeviceRow({ device: { address, last_heard, battery_pct }, worn, ...row }: DeviceRowProps) {
  const detail = joinFacts(worn, lastHeard(last_heard), battery_pct !== null && `battery ${battery_pct} %`);
  return <Row marks={<Address of={address} />} detail={capitalise(detail)} {...row} />;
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
        <Button label={copied ? "Copied" : "Copy"} class="secondary small" onClick={copy} />
      )}
    </div>
  );
}
