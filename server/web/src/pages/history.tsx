/** Every alert there has been. */
import { signal } from "@preact/signals";
import { AlertList } from "../alerts/listing";
import { useRules } from "../care/setting";
import { type Alert, residentsByName } from "../feed";
import { fromHomeClock, shiftDate, timeZone } from "../time";
import { Button, Field, Select } from "../ui";

const STATES = { raised: "Not acknowledged", acknowledged: "Acknowledged", resolved: "Resolved" };
const UNFILTERED = { resident: "", kind: "", state: "", from: "", to: "" };
/** Outlives the page, so that Back from an alert finds the same list. */
const filter = signal(UNFILTERED);

function bound(name: keyof typeof UNFILTERED) {
  return {
    value: filter.value[name],
    set: (value: string) => {
      filter.value = { ...filter.value, [name]: value };
    },
  };
}

/** A year is typed a digit at a time. */
function midnight(date: string, daysLater: number): string | undefined {
  return /^2[01]\d\d-/.test(date) ? fromHomeClock(`${shiftDate(date, daysLater)}T00:00`) : undefined;
}

export function History() {
  const rules = useRules().value;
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
  const kinds = Object.fromEntries(rules?.map((rule) => [rule.kind, rule.title]) ?? []);
  return (
    <div class="page">
      <div class="page-head">
        <h1>Alerts</h1>
        {filtered && (
          <Button
            label="Clear the filters"
            class="quiet small"
            onClick={() => {
              filter.value = UNFILTERED;
            }}
          />
        )}
      </div>
      <section class="card padded" aria-label="History">
        <div class="fields filters">
          <Select label="Resident" none="Everyone" of={residentsByName.value} {...bound("resident")} />
          <Select label="Kind" none="Any kind" of={kinds} {...bound("kind")} />
          <Select label="State" none="Any state" of={STATES} {...bound("state")} />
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
