/** What the radio model expects of a floor's beacons, and where more should go. */
import { useMemo, useState } from "preact/hooks";
import { allPages, api, NO_TIMEOUT, type Schemas, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { type Mark, Marks, Shading } from "../plan/marks";
import { Plan } from "../plan/plan";
import { Key } from "../reports/parts";
import { plural } from "../text";
import { Button, Choice, Field, type Figure, Figures, Form, Section, Toggles } from "../ui";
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

const FIGURES: Record<string, (coverage: Schemas["FloorCoverage"]) => string> = {
  "Floor covered": ({ covered_pct }) => `${Math.floor(covered_pct)} %`,
  "Mean error": ({ error_m }) => `${error_m.toFixed(1)} m`,
  "Right room": ({ right_room_pct }) => `${Math.round(right_room_pct)} %`,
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
  async function suggest(form: FormData) {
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
  }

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
  const figures = (coverage: Schemas["FloorCoverage"]) =>
    Object.entries(FIGURES).map(
      ([name, said]): Figure => [name, said(coverage), plan && present && `${said(present)} as it is now`],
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
          <Toggles
            label="Shading"
            of={Object.keys(LAYERS) as (keyof typeof LAYERS)[]}
            chosen={layer}
            choose={setLayer}
          />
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
            <Key of={LAYERS[layer].bands.map((words, band) => [`band-${band}`, words])} />
            <Figures of={figures(shown)} />
          </>
        ) : (
          !problem && <p class="muted">{value ? "This floor has no beacons yet." : "Working it out…"}</p>
        )}
      </Section>
      <Section title="Suggest places" about="Along the walls, where a socket would be. Nothing is changed.">
        <Form
          verb="Suggest"
          busyVerb="Trying layouts…"
          save={suggest}
          actions={plan && <Button label="Clear" class="secondary" onClick={() => setPlan(undefined)} />}
        >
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
            <Choice label={`Keep the ${plural(beacons.length, "beacon")} on this floor`} name="keep" />
          )}
          <Choice label="Ceilings have power too" name="ceilings" />
        </Form>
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
