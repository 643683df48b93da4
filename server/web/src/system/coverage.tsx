/** What the radio model expects of a floor's beacons, and where more should go. */
import { useMemo, useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { type Mark, Marks, Shading } from "../plan/marks";
import { Plan } from "../plan/plan";
import { plural } from "../text";
import { Problem, useAction } from "../ui/action";
import { Field } from "../ui/fields";
import { NO_TIMEOUT, Section } from "../ui/parts";
import { FloorChoice, OnFloor } from "./parts";

type Cell = Schemas["Cell"];

const LAYERS = {
  "Position error": {
    bands: ["Under 2 m", "2 to 3 m", "3 to 4 m", "4 to 6 m", "Over 6 m"],
    band: (cell: Cell) => [2, 3, 4, 6].filter((limit) => cell.error_m >= limit).length,
  },
  Signal: {
    bands: ["Over −58 dBm", "To −65", "To −72", "To −80", "Unreliable"],
    band: (cell: Cell) => [-58, -65, -72, -80].filter((limit) => cell.signal_dbm < limit).length,
  },
  "Beacons in reach": {
    bands: ["4 or more", "3", "2", "1", "None"],
    band: (cell: Cell) => Math.max(4 - cell.beacons, 0),
  },
};

export function Coverage({ id }: { id?: number }) {
  return <OnFloor id={id}>{(floorId) => <CoverageOf key={floorId} floorId={floorId} />}</OnFloor>;
}

function CoverageOf({ floorId }: { floorId: number }) {
  const path = { id: floorId };
  const { value, problem } = useFetched(`${floorId}/${layoutVersion.value}`, () =>
    Promise.all([
      unwrap(api.GET("/api/v1/floors/{id}/coverage", { params: { path }, ...NO_TIMEOUT })),
      allPages(api.GET("/api/v1/beacons")),
    ]),
  );
  const [layer, setLayer] = useState<keyof typeof LAYERS>("Position error");
  const [plan, setPlan] = useState<Schemas["Suggestion"] & { keep: boolean }>();
  const { busy, problem: refusal, submit } = useAction();
  const suggest = submit(async (form) => {
    const query = {
      count: Number(form.get("count")),
      keep: form.has("keep"),
      ceilings: form.has("ceilings"),
    };
    const request = api.GET("/api/v1/floors/{id}/suggested-beacons", {
      params: { path, query },
      ...NO_TIMEOUT,
    });
    setPlan({ ...(await unwrap(request)), keep: query.keep });
  });

  const present = value?.[0];
  const beacons = value?.[1].filter((beacon) => beacon.floor_id === floorId) ?? [];
  const shown = plan?.coverage ?? present;
  const cells = useMemo(
    () => shown?.cells.map((cell) => ({ ...cell, band: LAYERS[layer].band(cell) })) ?? [],
    [shown, layer],
  );
  const marks: Mark[] = [
    ...(plan && !plan.keep ? [] : beacons).map(({ x, y }): Mark => ({ x, y, kind: "beacon" })),
    ...(plan?.places ?? []).map(({ x, y }, n): Mark => ({ x, y, kind: "suggested", text: `${n + 1}` })),
  ];
  const figure = (name: string, said: (coverage: Schemas["FloorCoverage"]) => string) =>
    shown && (
      <div>
        <dt>{name}</dt>
        <dd>
          {said(shown)}
          {plan && present && <small>{said(present)} as it is now</small>}
        </dd>
      </div>
    );

  return (
    <div class="beside">
      <Section
        title={plan ? "With the suggested beacons" : "Expected coverage"}
        about="From the radio model and the walls, not measured. Errors are for someone at rest; walking makes them smaller."
        action={<FloorChoice page="coverage" floorId={floorId} />}
        problem={problem}
      >
        {shown && (
          <div class="tabs">
            {(Object.keys(LAYERS) as (keyof typeof LAYERS)[]).map((name) => (
              <button key={name} type="button" aria-pressed={name === layer} onClick={() => setLayer(name)}>
                {name}
              </button>
            ))}
          </div>
        )}
        <Plan
          floorId={floorId}
          hideBeacons
          options={{ scrollWheelZoom: false }}
          class={shown ? "shaded" : ""}
        >
          <Marks marks={marks} />
          {shown && <Shading cellM={shown.cell_m} cells={cells} />}
        </Plan>
        {shown ? (
          <>
            <ul class="bands" aria-label="Key">
              {LAYERS[layer].bands.map((words, band) => (
                <li key={words}>
                  <i class={`band-${band}`} /> {words}
                </li>
              ))}
            </ul>
            <dl class="figures">
              {figure("Floor covered", (coverage) => `${Math.floor(coverage.covered_pct)} %`)}
              {figure("Mean error", (coverage) => `${coverage.error_m.toFixed(1)} m`)}
              {figure("Right room", (coverage) => `${Math.round(coverage.right_room_pct)} %`)}
            </dl>
          </>
        ) : (
          !problem && <p class="muted">{value ? "This floor has no beacons yet." : "Working it out…"}</p>
        )}
      </Section>
      <Section title="Suggest places" about="Along the walls, where a socket would be. Nothing is changed.">
        <form class="stack" onSubmit={suggest}>
          <Field
            label="Beacons to place"
            name="count"
            type="number"
            min={1}
            max={100}
            defaultValue="8"
            required
          />
          {beacons.length > 0 && (
            <label class="choice">
              <input name="keep" type="checkbox" /> Keep the {plural(beacons.length, "beacon")} on this floor
            </label>
          )}
          <label class="choice">
            <input name="ceilings" type="checkbox" /> Ceilings have power too
          </label>
          <Problem text={refusal} />
          <div class="actions">
            {plan && (
              <button type="button" class="secondary" onClick={() => setPlan(undefined)}>
                Clear
              </button>
            )}
            <button type="submit" disabled={busy}>
              {busy ? "Trying layouts…" : "Suggest"}
            </button>
          </div>
        </form>
        {plan && (
          <>
            <small>
              Use the nearest socket in the same room, and put each beacon on the plan where it really is.
            </small>
            <ol class="rows" aria-label="Suggested places">
              {plan.places.map(({ x, y, room }, n) => (
                <li key={`${x} ${y}`}>
                  <span class="map-mark suggested">{n + 1}</span>
                  <div>{room}</div>
                  <small>
                    {x.toFixed(1)}, {y.toFixed(1)} m
                  </small>
                </li>
              ))}
            </ol>
          </>
        )}
      </Section>
    </div>
  );
}
