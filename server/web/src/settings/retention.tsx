/** How long each kind of data is kept. */
import { TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, unwrap } from "../api";
import { useFetched } from "../fetched";
import { Row, Rows, SavedForm, Section } from "../ui";

const KINDS = [
  ["positions_days", "Positions", "Trails, and replay on the plan"],
  ["minutes_days", "Activity by the minute", "Timelines and actograms"],
  ["summaries_days", "Daily summaries", "Reports and trends, also of days whose readings are gone"],
  ["alerts_days", "Resolved alerts", "With notes, notices and absences. Open alerts always stay."],
  ["audit_days", "Audit log", "Who saw and changed what"],
] as const;

type Periods = Partial<Record<(typeof KINDS)[number][0], number | null>>;

export function Retention() {
  const load = () => unwrap(api.GET("/api/v1/retention"));
  const { value: stored, problem, reload } = useFetched("retention", load);
  const [changes, setChanges] = useState<Periods>({});
  const periods = { ...stored, ...changes };
  const shortened = KINDS.filter(([key]) => (periods[key] ?? Infinity) < (stored?.[key] ?? Infinity));

  const save = (body: NonNullable<typeof stored>) =>
    unwrap(api.PATCH("/api/v1/retention", { body })).then(reload);
  return (
    <Section
      title="How long data is kept"
      about="At least 7 days. Leave a period empty to keep that data for ever."
      problem={problem}
    >
      {stored && (
        <SavedForm save={() => save({ ...stored, ...changes })}>
          <Rows of={KINDS} class="retention">
            {([key, name, about]) => (
              <Row key={key} title={name} detail={about}>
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
              </Row>
            )}
          </Rows>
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
