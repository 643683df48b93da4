/** The set-up checklist, ticked from the server's state. */
import { Check, ChevronRight } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { layoutVersion, residents } from "../feed";
import { useFetched } from "../fetched";
import { floors, home, rooms } from "../home";
import { staleAfterS } from "../resident-status";
import { plural } from "../text";
import { ageSeconds } from "../time";
import { Button, FormDialog, Row, Section } from "../ui";
import { HomeFields } from "./home-fields";
import { useGateways } from "./parts";

const UNNAMED = "Stepward";

interface Step {
  name: string;
  done: boolean;
  state: string;
  /** Without one, the step is the home's own dialog. */
  href?: string;
}

const LATER = [
  [
    "#/system/coverage",
    "Check the coverage",
    "Where positions will be poor, and where more beacons would help.",
  ],
  [
    "#/system/survey",
    "Survey the signals",
    "Walk about with a wearable, so that rooms are told apart better.",
  ],
  ["#/system/compass", "Calibrate the compasses", "Once for each wearable."],
  ["#/system", "Look at the system's health", "Batteries, signal and loss, for every device."],
  ["#/settings/people", "Add the staff", "Each with a sign-in of their own."],
  ["#/settings/contacts", "Say who is called", "For an alert that nobody answers on the screen."],
] as const;

function steps(gateways: Schemas["Gateway"][], beacons: Schemas["Beacon"][]): Step[] {
  const all = floors.value ?? [];
  const withoutRooms = all.find(({ id }) => !rooms.value.some((room) => room.floor_id === id));
  const withoutBeacons = all.find(({ id }) => !beacons.some((beacon) => beacon.floor_id === id));
  const unheard = beacons.filter((beacon) => !beacon.last_heard).length;
  const down = gateways.find((gateway) => !gateway.online || gateway.radio_problem);
  const people = [...(residents.value?.values() ?? [])];
  const wearing = people.filter((one) => one.has_wearable).length;
  const seen = people.filter(({ position }) => position?.room && ageSeconds(position.time) < staleAfterS());
  return [
    {
      name: "Name the home",
      done: home.value?.name !== UNNAMED,
      state: `${home.value?.name}, on the time of ${home.value?.time_zone}`,
    },
    {
      name: "Draw the floors",
      href: `#/setup/floors/${withoutRooms?.id ?? ""}`,
      done: all.length > 0 && !withoutRooms,
      state: withoutRooms
        ? `${withoutRooms.name} has no rooms yet`
        : all.length
          ? `${plural(rooms.value.length, "room")} on ${plural(all.length, "floor")}`
          : "Upload a picture of each, and trace its rooms",
    },
    {
      name: "Connect a gateway",
      href: "#/setup/gateways",
      done: gateways.length > 0 && !down,
      state: down
        ? `${down.name} ${down.online ? "cannot use its radio" : "is not connected"}`
        : gateways.length
          ? `${gateways.length} connected`
          : "It carries the radio network's packets to this server",
    },
    {
      name: "Place the beacons",
      href: `#/setup/floors/${withoutBeacons?.id ?? ""}`,
      done: beacons.length > 0 && !withoutBeacons && !unheard,
      state: !beacons.length
        ? "Switch them on, and drag each to where it hangs"
        : withoutBeacons
          ? `${withoutBeacons.name} has none yet`
          : `${beacons.length} placed${unheard ? `, ${unheard} of them never heard` : ""}`,
    },
    {
      name: "Add the residents",
      href: "#/setup/residents",
      done: people.length > 0,
      state: people.length ? plural(people.length, "resident") : "One by one, or from a spreadsheet",
    },
    {
      name: "Give out the wearables",
      href: "#/setup/wearables",
      done: wearing > 0,
      state: wearing
        ? `${wearing} of ${plural(people.length, "resident")} equipped`
        : "Switch one on, and it appears",
    },
    {
      name: "See someone on the plan",
      href: "#/",
      done: seen.length > 0,
      state: seen.length
        ? `${seen.length} located now`
        : "Carry a wearable into a room, and check that it is named",
    },
  ];
}

export function Checklist() {
  const gateways = useGateways();
  const load = () => allPages(api.GET("/api/v1/beacons"));
  const beacons = useFetched("beacons", load, 10_000, layoutVersion.value);
  const [naming, setNaming] = useState(false);
  const known = gateways.value && beacons.value && home.value && floors.value && residents.value;
  const list = known ? steps(gateways.value ?? [], beacons.value ?? []) : [];
  const next = list.find((step) => !step.done);
  const done = list.filter((step) => step.done).length;

  async function rename(form: FormData) {
    const body = { name: String(form.get("home")), time_zone: String(form.get("time_zone")) };
    await unwrap(api.PATCH("/api/v1/home", { body }));
  }

  return (
    <div class="columns">
      <Section
        title="To a working home"
        about="Each step ticks itself."
        problem={gateways.problem ?? beacons.problem}
        action={
          known && <span class={`badge ${next ? "" : "good"}`}>{`${done} of ${list.length} done`}</span>
        }
      >
        <ol class="rows steps">
          {list.map((step, index) => {
            const look = step === next ? "small" : "secondary small";
            const verb = step === next ? "Next" : "Open";
            const tick = (
              <span class={`tick ${step.done ? "done" : ""}`}>
                {step.done ? <Check role="img" aria-label="Done" aria-hidden={false} /> : index + 1}
              </span>
            );
            return (
              <Row
                key={step.name}
                aria-current={step === next ? "step" : undefined}
                lead={tick}
                title={step.name}
                detail={step.state}
              >
                {step.href ? (
                  <a class={`button ${look}`} href={step.href} aria-label={`${verb}: ${step.name}`}>
                    {verb}
                  </a>
                ) : (
                  <Button label={verb} of={step.name} class={look} onClick={() => setNaming(true)} />
                )}
              </Row>
            );
          })}
        </ol>
      </Section>
      <Section title="Before anyone relies on it" about="Once someone shows on the plan.">
        <ul class="rows later">
          {LATER.map(([href, name, about]) => (
            <li key={href}>
              <a href={href}>
                <div>
                  <strong>{name}</strong>
                  <small>{about}</small>
                </div>
                <ChevronRight />
              </a>
            </li>
          ))}
        </ul>
      </Section>
      {naming && (
        <FormDialog title="The home" save={rename} onClose={() => setNaming(false)}>
          <HomeFields name={home.value?.name} zone={home.value?.time_zone} />
          <small>The time zone decides when a day, and a night, begins.</small>
        </FormDialog>
      )}
    </div>
  );
}
