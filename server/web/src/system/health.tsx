/** Every gateway, beacon and wearable, with those that need attention first. */
import { useEffect, useState } from "preact/hooks";
import { api, byId, NO_TIMEOUT, type Schemas, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { joinFacts, plural } from "../text";
import { ago, span } from "../time";
import { Figures, Section } from "../ui";
import { DataTable } from "./data-table";
import { Faults } from "./faults";
import { Bar, nameOf } from "./parts";

const EVERY_MS = 4000;
const [PLACES_EVERY_MS, BETWEEN_FLOORS_MS] = [60_000, 2000];
const WARNINGS = { low_battery: "Battery low", high_loss: "Losing packets", weak_signal: "Weak signal" };
const SEARCH_FROM = 13;

type Device = Schemas["DeviceHealth"];
type Checkup = Schemas["Checkup"];
type Places = Record<number, Schemas["FloorCheckup"] | undefined>;

const UNKNOWN = <span class="muted">unknown</span>;

export function Health() {
  const { value, problem } = useFetched("checkup", () => unwrap(api.GET("/api/v1/checkup")), EVERY_MS);
  const places = usePlaces();
  if (!value) return problem ? <p class="problem">{problem}</p> : null;
  const period = span(Math.max(1, (Date.parse(value.until) - Date.parse(value.since)) / 1000));
  const count = <T,>(all: T[], well: (each: T) => boolean) =>
    all.length ? `${all.filter(well).length} of ${all.length}` : "None yet";
  return (
    <>
      {problem && <p class="problem">This page is not being updated. {problem}</p>}
      <Figures
        class="working"
        of={[
          ["Gateways working", count(value.gateways, (gateway) => gateway.online && !gateway.radio_problem)],
          ["Beacons heard", count(value.beacons, (beacon) => beacon.state === "heard")],
          ["Wearables heard", count(value.wearables, (wearable) => wearable.state === "heard")],
        ]}
      />
      {value.beacons.map((beacon) => {
        const moved = movedOf(beacon, places);
        return (
          moved && (
            <p key={beacon.id} class="notice caution" role="status">
              <strong>
                The beacon {nameOf(beacon)}
                {beacon.room && ` of ${beacon.room}`} seems to have been moved
              </strong>{" "}
              by about {Math.round(moved.distance_m)} m
              {moved.near.room && `, to ${moved.near.room} or near it`}. Put it back, or move it on the plan.
              Until then, positions near both places may be wrong.
            </p>
          )
        );
      })}
      <Section
        title="Gateways"
        about={`Load is over the last ${period}. ZigBee carries about ${kbit(value.one_hop_bit_s)} straight to the coordinator, and ${kbit(value.four_hops_bit_s)} over four hops.`}
      >
        <DataTable
          none="There is no gateway yet."
          rows={value.gateways}
          columns={{
            Name: ({ name }) => name,
            State: ({ online, radio_problem }) =>
              online && !radio_problem ? (
                <span class="badge good">Working</span>
              ) : (
                <>
                  <span class="badge alarm">{online ? "No radio" : "Offline"}</span>
                  {online && <small>{radio_problem}</small>}
                </>
              ),
            "Last heard": (gateway) => heard(gateway.last_heard),
            "Frames waiting": (gateway) => gateway.spool_depth?.toLocaleString("en-GB") ?? UNKNOWN,
            Loss: (gateway) => loss(gateway.loss),
            "Network load": ({ load }) => (load ? <NetworkLoad load={load} checkup={value} /> : UNKNOWN),
          }}
        />
      </Section>
      <Devices
        kind="Beacon"
        about={`Over the last ${period}. Loss is of its heartbeats; signal is of the wearables that it hears.`}
        devices={value.beacons}
        places={places}
      />
      <Devices
        kind="Wearable"
        about={`Over the last ${period}. A packet is lost if no copy of it came; signal is at its loudest beacon.`}
        devices={value.wearables}
      />
      <Faults />
    </>
  );
}

/** Asks about one floor at a time, since each takes the server a moment. */
function usePlaces(): Places {
  const [places, setPlaces] = useState<Places>({});
  useEffect(() => {
    const ids = floors.value?.map(({ id }) => id) ?? [];
    let [wanted, timer] = [true, 0];
    async function check(turn: number) {
      const id = ids[turn % ids.length];
      if (id === undefined) return;
      const request = api.GET("/api/v1/checkup/floors/{id}", { ...byId(id), ...NO_TIMEOUT });
      const found = await unwrap(request).catch(() => undefined);
      if (!wanted) return;
      setPlaces((last) => ({ ...last, [id]: found }));
      timer = window.setTimeout(
        check,
        (turn + 1) % ids.length ? BETWEEN_FLOORS_MS : PLACES_EVERY_MS,
        turn + 1,
      );
    }
    setPlaces({});
    check(0);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [floors.value, layoutVersion.value]);
  return places;
}

function movedOf(beacon: Device, places?: Places) {
  return places?.[beacon.floor_id ?? 0]?.moved.find(({ address }) => address === beacon.address);
}

function warningsOf(device: Device, places?: Places): string[] {
  const { state, warnings } = device;
  return [
    state === "silent" && "Silent",
    state === "never_heard" && "Never heard",
    movedOf(device, places) && "Moved?",
    ...warnings.map((warning) => WARNINGS[warning]),
  ].filter((trouble) => typeof trouble === "string");
}

function Devices(props: { kind: "Beacon" | "Wearable"; about: string; devices: Device[]; places?: Places }) {
  const { kind, places } = props;
  const [sought, setSought] = useState("");
  const floorName = (device: Device) => floors.value?.find(({ id }) => id === device.floor_id)?.name;
  const whose = (device: Device) =>
    places ? [device.room, floorName(device)].filter(Boolean).join(", ") : (device.resident ?? "Nobody's");
  const listed = props.devices
    .filter((device) =>
      `${device.name ?? ""} ${device.address} ${whose(device)}`
        .toLowerCase()
        .includes(sought.trim().toLowerCase()),
    )
    .map((device) => ({ ...device, found: warningsOf(device, places) }))
    .sort((a, b) => Math.sign(b.found.length) - Math.sign(a.found.length));
  return (
    <Section
      title={`${kind}s`}
      about={props.about}
      action={
        props.devices.length >= SEARCH_FROM && (
          <input
            type="search"
            aria-label={`Find a ${kind.toLowerCase()}`}
            placeholder={`Find among ${plural(props.devices.length, kind.toLowerCase())}`}
            onInput={(event) => setSought(event.currentTarget.value)}
          />
        )
      }
    >
      <DataTable
        none={sought ? "None matches." : `There is no ${kind.toLowerCase()} yet.`}
        rows={listed}
        columns={{
          Name: (device) => (
            <>
              {nameOf(device)}
              <small>{joinFacts(whose(device), device.name && device.address)}</small>
            </>
          ),
          State: ({ found }) => (
            <span class="place">
              {found.map((trouble) => (
                <span key={trouble} class={`badge ${trouble === "Silent" ? "alarm" : "caution"}`}>
                  {trouble}
                </span>
              ))}
              {!found.length && <span class="badge good">Working</span>}
            </span>
          ),
          "Last heard": (device) => heard(device.last_heard),
          Battery: (device) => battery(device, kind),
          Loss: (device) => loss(device.loss),
          Signal: ({ signal_dbm }) => (signal_dbm === null ? UNKNOWN : `−${-signal_dbm} dBm`),
          ...(places && { Place: (device: Device) => place(device, places) }),
        }}
      />
    </Section>
  );
}

function place(beacon: Device, places: Places) {
  const moved = movedOf(beacon, places);
  if (moved) return `${Math.round(moved.distance_m)} m away?`;
  const checked = places[beacon.floor_id ?? 0]?.checked.includes(beacon.address);
  return checked ? "No move seen" : <span class="muted">not checked</span>;
}

function battery({ battery_pct, state, firmware }: Device, kind: string) {
  if (battery_pct !== null) return `${state === "heard" ? "" : "was "}${battery_pct} %`;
  return kind === "Beacon" && firmware ? <span class="muted">not reported</span> : UNKNOWN;
}

function heard(time: string | null) {
  return time ? ago(time) : "never";
}

function loss(counted: Schemas["Loss"] | null) {
  if (!counted) return UNKNOWN;
  const percent = (100 * counted.lost) / counted.sent;
  return (
    <>
      {percent > 0 && percent < 1 ? "<1" : Math.round(percent)} %
      <small>
        {counted.lost.toLocaleString("en-GB")} of {counted.sent.toLocaleString("en-GB")}
      </small>
    </>
  );
}

function kbit(bitS: number): string {
  return `${bitS > 0 && bitS < 50 ? "<0.1" : +(bitS / 1000).toFixed(1)} kbit/s`;
}

function NetworkLoad({ load, checkup }: { load: Schemas["Load"]; checkup: Checkup }) {
  const share = load.busiest_bit_s / checkup.one_hop_bit_s;
  const [tone, words] =
    share > 1
      ? ["emergency", "More than ZigBee carries. Add a gateway, or use fewer wearables that send samples."]
      : load.busiest_bit_s > checkup.four_hops_bit_s
        ? ["urgent", "Too much for four hops. Keep the coordinator central, and watch the loss."]
        : ["", "There is room, even over four hops."];
  return (
    <div class="load">
      <span>
        {kbit(load.busiest_bit_s)} at its busiest, {kbit(load.mean_bit_s)} on average
      </span>
      <Bar label="Share of what one hop carries" share={share} tone={tone} />
      <small>{words}</small>
    </div>
  );
}
