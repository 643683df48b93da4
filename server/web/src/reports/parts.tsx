/** What all reports have: downloads, a choice of period, and a word when they are out of date. */
import { Download } from "lucide-preact";
import type { Schemas } from "../api";
import { Toggles } from "../ui";

interface DownloadsProps {
  path: string;
  query: Record<string, string>;
  /** The path of a FHIR bundle of the same period. */
  fhir?: string;
}

export function Downloads({ path, query, fhir }: DownloadsProps) {
  const links = ["pdf", "csv"].map((format) => [
    format,
    `${path}?${new URLSearchParams({ ...query, format })}`,
  ]);
  if (fhir) links.push(["fhir", `${fhir}?${new URLSearchParams(query)}`]);
  return (
    <div class="row downloads no-print">
      {links.map(([format, address]) => (
        <a key={format} class="button secondary small" href={`/api/v1${address}`} download>
          <Download /> <span class="sr-only">Download as </span>
          {format?.toUpperCase()}
        </a>
      ))}
    </div>
  );
}

interface PeriodsProps {
  of: number[];
  unit: string;
  chosen: number;
  choose: (length: number) => void;
}

export function Periods({ unit, ...toggles }: PeriodsProps) {
  return <Toggles label="Period" class="periods" name={(length) => `${length} ${unit}`} {...toggles} />;
}

export function LoadingState({ value, problem }: { value?: unknown; problem?: string }) {
  if (!problem) return value ? null : <p class="empty">Loading…</p>;
  return (
    <p class="problem" role="alert">
      {value ? "These figures are not being updated." : "This report cannot be loaded."} {problem}
    </p>
  );
}

export function OutcomeBadge({ alert }: { alert: Schemas["ListedAlert"] }) {
  if (alert.outcome === "real") return <span class="badge info">Real</span>;
  if (alert.resolved) return <span class="badge">{alert.outcome ? "False alarm" : "Recovered"}</span>;
  if (alert.ringing_again) return <span class={`badge ${alert.priority}`}>Ringing again</span>;
  if (alert.acknowledged) return <span class="badge caution">Acknowledged</span>;
  return <span class={`badge ${alert.priority}`}>Waiting</span>;
}

export type KeyEntry = [colourClass: string | undefined, meaning: string];

/** A chart's key. */
export function Key({ of }: { of: KeyEntry[] }) {
  return (
    <ul class="key" aria-label="Key">
      {of.map(([colour, meaning], index) => (
        <li key={index}>
          <i class={colour} /> {meaning}
        </li>
      ))}
    </ul>
  );
}
