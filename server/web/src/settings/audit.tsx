/** Who saw and changed what. */
import { ChevronLeft, ChevronRight } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { useResidents } from "../home";
import { capitalise, joinFacts } from "../text";
import { clock, fromHomeClock, moment, shiftDate } from "../time";
import { Button, Field, Section, Select, Table } from "../ui";

type Entry = Schemas["AuditEntry"];

const PAGE_ROWS = 50;
const KINDS: Record<Entry["kind"], string> = {
  saw: "Saw",
  changed: "Changed",
  signed_in: "Signed in",
  signed_out: "Signed out",
  refused: "Refused",
};
const TONES = { saw: "", changed: "info", signed_in: "good", signed_out: "", refused: "caution" };

/** "get daily report" is "Daily report". */
function actionText(entry: Entry): string {
  return capitalise(entry.kind === "saw" ? entry.action.replace(/^(get|list|read|open) /, "") : entry.action);
}

/** A path is shown only if it names something that the other columns do not. */
function targetText({ target }: Entry): string | null {
  return target?.startsWith("/") && !/\d|\/rules\//.test(target.replace(/^\/residents\/\d+/, ""))
    ? null
    : target;
}

export function Audit() {
  const residents = useResidents().value;
  const [filter, setFilter] = useState({ user: "", resident: "", kind: "", date: "" });
  const [cursors, setCursors] = useState<number[]>([]);
  const query = {
    user: filter.user.trim() || undefined,
    resident_id: Number(filter.resident) || undefined,
    kind: (filter.kind || undefined) as Entry["kind"] | undefined,
    ...(/^2[01]\d\d-/.test(filter.date) && {
      from: fromHomeClock(`${filter.date}T00:00`),
      to: fromHomeClock(`${shiftDate(filter.date, 1)}T00:00`),
    }),
    cursor: cursors.at(-1),
    limit: PAGE_ROWS,
  };
  const { value: page, problem } = useFetched(JSON.stringify(query), () =>
    unwrap(api.GET("/api/v1/audit", { params: { query } })),
  );

  const filtering = (key: keyof typeof filter) => ({
    value: filter[key],
    set: (value: string) => {
      setFilter({ ...filter, [key]: value });
      setCursors([]);
    },
  });
  const whose = (id: number) => residents?.find((resident) => resident.id === id)?.name ?? `Resident ${id}`;

  return (
    <Section
      title="Audit log"
      about="Repeats of a read within an hour are one line. The live view, lists and reports of the whole home name no single resident."
      problem={problem}
    >
      <div class="fields">
        <Field
          label="User name"
          type="search"
          maxLength={100}
          placeholder="Anyone"
          autocapitalize="none"
          {...filtering("user")}
        />
        <Select label="Resident" none="Any" of={residents} {...filtering("resident")} />
        <Select label="Kind" none="Any" of={KINDS} {...filtering("kind")} />
        <Field label="Day" type="date" min="2000-01-01" max="2199-12-30" {...filtering("date")} />
      </div>
      {page?.items.length === 0 && <p class="empty">No entry matches.</p>}
      {page && page.items.length > 0 && (
        <Table
          class="audit"
          rows={page.items}
          columns={{
            When: ({ time, times, last }) => (
              <>
                {moment(time, true)}
                {times > 1 && <small>{`${times} times, until ${clock(last)}`}</small>}
              </>
            ),
            Who: ({ user_name, address, through }) => (
              <>
                <strong>{user_name ?? (address ? "Unknown" : "On the server")}</strong>
                <small>{joinFacts(capitalise(through), address)}</small>
              </>
            ),
            Kind: ({ kind }) => <span class={`badge ${TONES[kind]}`}>{KINDS[kind]}</span>,
            What: (entry) => (
              <>
                {actionText(entry)}
                <small>{targetText(entry)}</small>
              </>
            ),
            Resident: ({ resident_id }) => resident_id && whose(resident_id),
          }}
        />
      )}
      {(cursors.length > 0 || page?.next) && (
        <div class="actions">
          <Button
            label="Newer"
            icon={ChevronLeft}
            class="secondary"
            disabled={!cursors.length}
            onClick={() => setCursors(cursors.slice(0, -1))}
          />
          <button
            type="button"
            class="secondary"
            disabled={!page?.next}
            onClick={() => setCursors([...cursors, page?.items.at(-1)?.id ?? 0])}
          >
            Older <ChevronRight />
          </button>
        </div>
      )}
    </Section>
  );
}
