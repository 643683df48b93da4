/** What happens when nobody acknowledges an alert, and when the server itself fails. */
import { PRIORITIES } from "../alerts/open";
import { allPages, api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { SavedForm, Section, Table } from "../ui";
import { TIERS } from "./contact-form";
import { Contacts } from "./contacts";
import { Devices } from "./devices";
import { Heartbeat } from "./heartbeat";
import { LinkAddress } from "./link-address";
import { Outbox } from "./outbox";

const EVERY_MS = 5000;
const OUTBOX_ROWS = 20;
const BY_PRIORITY = ["emergency", "urgent", "routine"] as const;

export function Escalation() {
  const { value, problem, reload } = useFetched(
    "escalation",
    async () => {
      const [contacts, waiting, newest] = await Promise.all([
        allPages(api.GET("/api/v1/contacts")),
        allPages(api.GET("/api/v1/notices", { params: { query: { state: "waiting" } } })),
        unwrap(api.GET("/api/v1/notices", { params: { query: { limit: OUTBOX_ROWS } } })),
      ]);
      const others = newest.items.filter(({ id }) => !waiting.some((notice) => notice.id === id));
      return { contacts, notices: [...waiting, ...others] };
    },
    EVERY_MS,
  );
  return (
    <div class="columns">
      <div class="stack">
        <Contacts
          contacts={value?.contacts}
          problem={problem && `This is not being updated. ${problem}`}
          onChange={reload}
        />
        <Devices />
        <Outbox notices={value?.notices} />
      </div>
      <div class="stack">
        <Delays />
        <LinkAddress />
        <Heartbeat />
      </div>
    </div>
  );
}

type Priority = (typeof BY_PRIORITY)[number];

/** A column of fields. Each is named for its priority and `suffix`. */
function minutesColumn(
  heading: string,
  suffix: string,
  least: number,
  seconds: (of: Priority) => number | undefined,
) {
  const field = (priority: Priority) => (
    <input
      name={`${priority}_${suffix}`}
      type="number"
      min={least}
      max={1440}
      step="any"
      required
      aria-label={`${PRIORITIES[priority]}, ${heading.toLowerCase()}, minutes`}
      defaultValue={+((seconds(priority) ?? 0) / 60).toFixed(2)}
    />
  );
  return { [heading]: field };
}

function Minutes({ columns }: { columns: ReturnType<typeof minutesColumn>[] }) {
  const Priority = (priority: Priority) => <span class={`badge ${priority}`}>{PRIORITIES[priority]}</span>;
  return <Table headed class="delays" rows={BY_PRIORITY} columns={Object.assign({ Priority }, ...columns)} />;
}

function save(form: FormData) {
  const seconds = (name: string) => form.getAll(name).map((minutes) => Math.round(Number(minutes) * 60));
  const body: Partial<Schemas["Escalation-Input"]> = {};
  for (const priority of BY_PRIORITY) {
    body[`${priority}_s`] = seconds(`${priority}_s`);
    body[`${priority}_repeat_s`] = seconds(`${priority}_repeat_s`)[0];
    body[`${priority}_resolve_s`] = seconds(`${priority}_resolve_s`)[0];
  }
  return unwrap(api.PATCH("/api/v1/escalation", { body: body as Schemas["Escalation-Input"] }));
}

function Delays() {
  const { value: delays, problem } = useFetched("delays", () => unwrap(api.GET("/api/v1/escalation")));
  return (
    <Section
      title="When each tier is told"
      about="Minutes after an alert rings, if nobody has acknowledged it. 0 is at once."
      problem={problem}
    >
      {delays && (
        <SavedForm save={save}>
          <Minutes
            columns={TIERS.map((tier) =>
              minutesColumn(`Tier ${tier}`, "s", 0, (of) => delays[`${of}_s`][tier - 1]),
            )}
          />
          <small>
            Notices repeat until the alert is acknowledged. If it is then not resolved in time, it rings
            again. Both are in minutes.
          </small>
          <Minutes
            columns={[
              minutesColumn("Repeat every", "repeat_s", 0.01, (of) => delays[`${of}_repeat_s`]),
              minutesColumn("Ring again after", "resolve_s", 0.01, (of) => delays[`${of}_resolve_s`]),
            ]}
          />
        </SavedForm>
      )}
    </Section>
  );
}
