/** How long each kind of data is kept. */
import { TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, unwrap } from "../api";
import { useFetched } from "../fetched";
import { SavedForm, Section } from "../ui/parts";

const KINDS = [
  ["positions_days", "Positions", "Trails, and replay on the plan"],
  ["minutes_days", "Activity by the minute", "Timelines and actograms"],
  ["summaries_days", "Daily summaries", "Reports and trends, also of days whose readings are gone"],
  ["alerts_days", "Resolved alerts", "With notes, notices and absences. Open alerts always stay."],
  ["audit_days", "Audit log", "Who saw and changed what"],
] as const;

type Periods = Partial<Record<(typeof KINDS)[number][0], number | null>>;

export function Retention() {
  const {
    value: stored,
    problem,
    reload,
  } = useFetched("retention", () => unwrap(api.GET("/api/v1/retention")));
  const [changes, setChanges] = useState<Periods>({});
  const periods = { ...stored, ...changes };
  const shortened = KINDS.filter(([key]) => (periods[key] ?? Infinity) < (stored?.[key] ?? Infinity));
  return (
    <Section
      title="How long data is kept"
      about="At least 7 days. Leave a period empty to keep that data for ever."
      problem={problem}
    >
      {stored && (
        <SavedForm
          save={() =>
            unwrap(api.PATCH("/api/v1/retention", { body: { ...stored, ...changes } })).then(reload)
          }
        >
          <ul class="rows retention">
            {KINDS.map(([key, name, about]) => (
              <li key={key}>
                <div>
                  <strong>{name}</strong>
                  <small>{about}</small>
                </div>
                <input
                  type="number"
                  min={7}
                  max={36500}
                  placeholder="For ever"
                  aria-label={`${name}, days`}
                  defaultValue={stored[key] ?? ""}
                  onInput={({ currentTarget: { value } }) =>
                    setChanges({ ...changes, [key]: value ? Number(value) : null })
                  }
                />
                <span class="muted">{periods[key] ? "days" : ""}</span>
              </li>
            ))}
          </ul>
          {shortened.length > 0 && (
            <p class="notice caution">
              <TriangleAlert /> Within an hour of saving, older data is deleted for good:{" "}
              {shortened.map(([, name]) => name.toLowerCase()).join(", ")}.
            </p>
          )}
        </SavedForm>
      )}
    </Section>
  );
}
