/** Every alert there has been. */
import { signal } from "@preact/signals";
import { AlertList } from "../alerts/listing";
import { allPages, api } from "../api";
import { type Alert, residentsByName } from "../feed";
import { useFetched } from "../fetched";
import { fromHomeClock, shiftDate, timeZone } from "../time";
import { Field, Options, Select } from "../ui/fields";

const UNFILTERED = { resident: "", kind: "", state: "", from: "", to: "" };
/** Outlives the page, so that Back from an alert finds the same list. */
const filter = signal(UNFILTERED);

function bound(name: keyof typeof UNFILTERED) {
  return {
    value: filter.value[name],
    onChange: (event: { currentTarget: { value: string } }) => {
      filter.value = { ...filter.value, [name]: event.currentTarget.value };
    },
  };
}

/** A year is typed a digit at a time. */
function midnight(date: string, daysLater: number): string | undefined {
  return /^2[01]\d\d-/.test(date) ? fromHomeClock(`${shiftDate(date, daysLater)}T00:00`) : undefined;
}

export function History() {
  const rules = useFetched("rules", () => allPages(api.GET("/api/v1/rules"))).value;
  if (!timeZone.value) return null;
  const { resident, kind, state, from, to } = filter.value;
  const filtered = Object.values(filter.value).some(Boolean);
  const query = {
    resident_id: Number(resident) || undefined,
    kind: (kind as Alert["kind"]) || undefined,
    state: (state as Alert["state"]) || undefined,
    from: midnight(from, 0),
    to: midnight(to, 1),
  };
  const everyone = residentsByName.value;
  return (
    <div class="page">
      <div class="page-head">
        <h1>Alerts</h1>
        {filtered && (
          <button
            type="button"
            class="quiet small"
            onClick={() => {
              filter.value = UNFILTERED;
            }}
          >
            Clear the filters
          </button>
        )}
      </div>
      <section class="card padded" aria-label="History">
        <div class="fields filters">
          <Select label="Resident" {...bound("resident")}>
            <option value="">Everyone</option>
            <Options of={everyone} />
          </Select>
          <Select label="Kind" {...bound("kind")}>
            <option value="">Any kind</option>
            {rules?.map((rule) => (
              <option key={rule.kind} value={rule.kind}>
                {rule.title}
              </option>
            ))}
          </Select>
          <Select label="State" {...bound("state")}>
            <option value="">Any state</option>
            <option value="raised">Not acknowledged</option>
            <option value="acknowledged">Acknowledged</option>
            <option value="resolved">Resolved</option>
          </Select>
          <Field label="From" type="date" max={to || undefined} {...bound("from")} />
          <Field label="To" type="date" min={from || undefined} {...bound("to")} />
        </div>
        <AlertList
          query={query}
          step={50}
          none={filtered ? "No alert matches." : "There has been no alert yet."}
        />
      </section>
    </div>
  );
}
