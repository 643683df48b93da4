/** Everything that the gateways could not use. */
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { ago } from "../time";
import { Section } from "../ui/parts";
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
          columns={["Kind", "Gateway", "Last", "Count"]}
          rows={value[0].map((fault) => [
            <>
              {FAULTS[fault.kind] ?? fault.kind}
              <small>{fault.example}</small>
            </>,
            fault.gateway,
            ago(fault.last),
            fault.count.toLocaleString("en-GB"),
          ])}
        />
      </Section>
      <Section title="Unknown devices" about="Heard, but not registered." problem={problem}>
        <DataTable
          none="Every device that was heard is registered."
          columns={["Address", "Seems to be", "Last heard"]}
          rows={value[1].map((device) => [
            device.address,
            `a ${device.kind}`,
            device.last_heard ? ago(device.last_heard) : "never",
          ])}
        />
      </Section>
    </div>
  );
}
