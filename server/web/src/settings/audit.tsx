/** Who saw and changed what. */
import { ChevronLeft, ChevronRight } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { capitalise } from "../text";
import { clock, fromHomeClock, moment, shiftDate } from "../time";
import { Field, Options, Select } from "../ui/fields";
import { Section, TableHead, useResidents } from "../ui/parts";

type Entry = Schemas["AuditEntry"];

const PAGE_ROWS = 50;
const KINDS: Record<Entry["kind"], { word: string; tone: string }> = {
  saw: { word: "Saw", tone: "" },
  changed: { word: "Changed", tone: "info" },
  signed_in: { word: "Signed in", tone: "good" },
  signed_out: { word: "Signed out", tone: "" },
  refused: { word: "Refused", tone: "caution" },
};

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
    onInput: (event: Event) => {
      setFilter({ ...filter, [key]: (event.currentTarget as HTMLInputElement).value });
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
        <Select label="Resident" {...filtering("resident")}>
          <option value="">Any</option>
          <Options of={residents} />
        </Select>
        <Select label="Kind" {...filtering("kind")}>
          <option value="">Any</option>
          {Object.entries(KINDS).map(([kind, { word }]) => (
            <option key={kind} value={kind}>
              {word}
            </option>
          ))}
        </Select>
        <Field label="Day" type="date" min="2000-01-01" max="2199-12-30" {...filtering("date")} />
      </div>
      {page?.items.length === 0 && <p class="empty">No entry matches.</p>}
      {page && page.items.length > 0 && (
        <table class="audit">
          <TableHead columns={["When", "Who", "Kind", "What", "Resident"]} />
          <tbody>
            {page.items.map((entry) => (
              <tr key={entry.id}>
                <td>
                  {moment(entry.time, true)}
                  {entry.times > 1 && (
                    <small>
                      {entry.times} times, until {clock(entry.last)}
                    </small>
                  )}
                </td>
                <td>
                  <strong>{entry.user_name ?? (entry.address ? "Unknown" : "On the server")}</strong>
                  <small>{[capitalise(entry.through), entry.address].filter(Boolean).join(" · ")}</small>
                </td>
                <td>
                  <span class={`badge ${KINDS[entry.kind].tone}`}>{KINDS[entry.kind].word}</span>
                </td>
                <td>
                  {actionText(entry)}
                  <small>{targetText(entry)}</small>
                </td>
                <td>{entry.resident_id && whose(entry.resident_id)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {(cursors.length > 0 || page?.next) && (
        <div class="actions">
          <button
            type="button"
            class="secondary"
            disabled={!cursors.length}
            onClick={() => setCursors(cursors.slice(0, -1))}
          >
            <ChevronLeft /> Newer
          </button>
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
