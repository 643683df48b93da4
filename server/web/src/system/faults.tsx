/** Everything that the gateways could not use. */
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { ago } from "../time";
import { Section } from "../ui";
import { DataTable } from "./data-table";

const EVERY_MS = 3000;

const FAULTS: Record<string, string> = {
  corrupt_frame: "Corrupt frames",
  damaged_frame: "Readings damaged on the gateway's disk",
  damaged_spool: "Times the gateway's store was damaged",
  refused_frame: "Frames that the server refused",
  invalid_frame: "Frames that arrived damaged",
  noise_byte: "Bytes of noise",
  skipped_frame: "Frames of other types",
  undelivered_reply: "Replies not delivered",
  spool_overflow: "Frames lost to a full spool",
  truncated_packet: "Truncated packets",
  corrupt_packet: "Corrupt packets",
  invalid_packet: "Packets with impossible values",
  unknown_version: "Packets of an unknown version",
  unknown_kind: "Packets of an unknown kind",
  unknown_device: "Packets from unknown devices",
  unassigned_alarm: "Alarms from nobody's wearable",
  undated_minutes: "Stored minutes that cannot be dated",
  set_aside: "Packets set aside after an error",
};

export function Faults() {
  const { value, problem } = useFetched(
    "faults",
    () => Promise.all([allPages(api.GET("/api/v1/faults")), allPages(api.GET("/api/v1/unknown-devices"))]),
    EVERY_MS,
  );
  if (!value) return null;
  return (
    <div class="columns">
      <Section title="Faults" about="What the gateways could not use." problem={problem}>
        <DataTable
          none="None has been counted."
          rows={value[0]}
          columns={{
            Kind: ({ kind, example }) => (
              <>
                {FAULTS[kind] ?? kind}
                <small>{example}</small>
              </>
            ),
            Gateway: ({ gateway }) => gateway,
            Last: ({ last }) => ago(last),
            Count: ({ count }) => count.toLocaleString("en-GB"),
          }}
        />
      </Section>
      <Section title="Unknown devices" about="Heard, but not registered." problem={problem}>
        <DataTable
          none="Every device that was heard is registered."
          rows={value[1]}
          columns={{
            Address: ({ address }) => address,
            "Seems to be": ({ kind }) => `a ${kind}`,
            "Last heard": ({ last_heard }) => (last_heard ? ago(last_heard) : "never"),
          }}
        />
      </Section>
    </div>
  );
}
