/** One resident's alerts, and all that decides whether they raise one. */
import { useState } from "preact/hooks";
import { AlertList } from "../alerts/listing";
import { api, unwrap } from "../api";
import { residents } from "../feed";
import { useFetched } from "../fetched";
import { role } from "../session";
import { Button, Problem, Section, useAction } from "../ui";
import { Absence } from "./absence";
import { Imports } from "./imports";
import { RoomOptions } from "./rooms";
import { Rules } from "./rules";

export function ResidentCare({ id }: { id: number }) {
  return (
    <div class="columns">
      <div class="stack">
        <Absence id={id} />
        <Section title="Alerts" class="narrow">
          <AlertList query={{ resident_id: id }} step={8} none="There has been no alert." />
        </Section>
        <Bedroom id={id} />
        <Imports id={id} />
      </div>
      <Rules residentId={id} />
    </div>
  );
}

function Bedroom({ id }: { id: number }) {
  const params = { path: { id } };
  const fetched = useFetched(`resident/${id}`, () => unwrap(api.GET("/api/v1/residents/{id}", { params })));
  const [saved, setSaved] = useState<{ bedroom_id: number | null }>();
  const [sending, setSending] = useState("");
  const { busy, problem, run } = useAction();
  const resident = saved ?? fetched.value;
  const lost = residents.value?.get(id)?.lost_rooms.some((sentence) => sentence.startsWith("The bedroom"));
  const allowed = role() === "administrator";

  function choose(value: string) {
    setSending(value);
    const body = { bedroom_id: Number(value) || null };
    run(async () => setSaved(await unwrap(api.PATCH("/api/v1/residents/{id}", { params, body }))));
  }

  return (
    <section class="card padded">
      <div class="card-head">
        <h2 id="bedroom">Bedroom</h2>
        <span role="status">{saved && !busy && !problem && <span class="badge good">Saved</span>}</span>
        <select
          aria-labelledby="bedroom"
          value={busy ? sending : (resident?.bedroom_id ?? "")}
          disabled={!resident || !allowed}
          onChange={(event) => choose(event.currentTarget.value)}
        >
          <option value="">{resident ? "Not set" : "…"}</option>
          <RoomOptions />
        </select>
      </div>
      <small>
        The night rules count only this room's bed as theirs; without one, any bed.
        {!allowed && " An administrator can change it."}
      </small>
      {allowed && lost && (
        <Button
          label="Go on without a bedroom"
          class="secondary small"
          disabled={busy}
          onClick={() => choose("")}
        />
      )}
      <Problem text={problem || fetched.problem} />
    </section>
  );
}
