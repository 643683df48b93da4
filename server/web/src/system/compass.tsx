/** Calibrating a wearable's compass, by a tumble or by a walk round a square. */
import { useState } from "preact/hooks";
import { api, byId, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { go } from "../route";
import { capitalise, plural } from "../text";
import { Button, Field, Problem, Section, Select, useAction } from "../ui";
import { Bar, BeforeAfter, WearableChoice } from "./parts";

const EVERY_MS = 1000;
/** More than a compass sits askew on a board. */
const LARGE_OFFSET_DEG = 10;

const CORNERS = { A: [20, 100], B: [20, 20], C: [100, 20], D: [100, 100] } as const;
type Corner = keyof typeof CORNERS;
/** In the server's order. */
const LEGS = ["AB", "BC", "CD", "DA", "AC", "CA", "BD", "DB"].map((leg) => [...leg] as [Corner, Corner]);

const AGAIN: Partial<Record<Schemas["CompassLeg"]["state"], string>> = {
  unheard: "Too few steps were heard. Go back, tap, and set off at once. Keep near a beacon.",
  crooked: "The compass swung about. Go back, face the mark before you tap, and walk straight.",
};

const METHODS = [
  ["Samples from a magnetometer", "Turn it every way for a minute."],
  ["Steps, or samples, with compass headings", "Wear it, and walk eight short lines."],
  ["Summaries", "Not here. It reckons its own position, so its compass is calibrated on the wearable."],
];

export function Compass({ id }: { id?: number }) {
  const { value, problem } = useFetched("devices", () => unwrap(api.GET("/api/v1/checkup")));
  return (
    <div class="beside">
      <Section
        title="Calibrate a compass"
        about="Work a metre or more from steel, magnets and motors, with the wearable in its case."
        problem={problem}
      >
        {value && (
          <WearableChoice
            label="Wearable"
            wearables={value.wearables}
            chosen={id}
            onChoose={(chosen) => go(`#/system/compass/${chosen}`, true)}
          />
        )}
        {id && <Calibration key={id} id={id} />}
      </Section>
      <Section title="Which wearables" about="It depends on what the wearable sends.">
        <dl class="stack">
          {METHODS.map(([sends, method]) => (
            <div key={sends}>
              <dt>
                <strong>{sends}</strong>
              </dt>
              <dd>{method}</dd>
            </div>
          ))}
        </dl>
      </Section>
    </div>
  );
}

function Calibration({ id }: { id: number }) {
  const params = { path: { id } };
  const { value, problem, reload } = useFetched(
    `${id}`,
    () => unwrap(api.GET("/api/v1/wearables/{id}/compass", { params })),
    EVERY_MS,
  );
  const { busy, problem: refusal, run: act } = useAction();
  const [stored, setStored] = useState(false);
  const ask = (request: () => Parameters<typeof unwrap<unknown>>[0], stores = false) =>
    act(async () => {
      await unwrap(request());
      setStored(stores);
      reload();
    });
  const begin = (first_deg?: number) =>
    ask(() => api.PUT("/api/v1/wearables/{id}/compass", { params, body: { first_deg } }));
  const walk = (number: number) =>
    ask(() => api.PUT("/api/v1/wearables/{id}/compass/legs/{number}", { params: { path: { id, number } } }));
  const discard = () => ask(() => api.DELETE("/api/v1/wearables/{id}/compass", { params }));
  const finish = () => ask(() => api.POST("/api/v1/wearables/{id}/compass/finish", { params }));
  const store = () => ask(() => api.POST("/api/v1/wearables/{id}/compass/apply", { params }), true);
  if (!value) return <Problem text={problem} />;
  const { run } = value;
  const tumbling = run?.method === "tumble" && !run.fit && !run.refusal;

  return (
    <>
      <Problem text={problem ?? refusal} />
      {!run && (
        <>
          {value.calibrated && (
            <p class="notice good" role="status">
              {stored ? "Stored. It applies from the next packet." : "This compass has a calibration."}
            </p>
          )}
          {value.obstacle && <p class="notice caution">{capitalise(value.obstacle)}.</p>}
          {value.method === "walk" && <WalkSetup begin={begin} busy={busy} />}
          {value.method === "tumble" && (
            <>
              <p>
                Stay in one place. Turn the wearable slowly every way, so that each of its sides faces up.
              </p>
              <div class="taps">
                <Button label="Start" class="main" disabled={busy} onClick={() => begin()} />
              </div>
            </>
          )}
        </>
      )}
      {tumbling && (
        <>
          <strong role="status">
            {run.enough ? "That is enough. Tap Finish before you put it down." : "Turn it slowly every way."}
          </strong>
          <Bar label="Sides that have faced up" share={(run.sides ?? 0) / 6} />
          <small>
            {run.sides} of 6 sides have faced up, in {plural(run.samples ?? 0, "sample")}.
          </small>
        </>
      )}
      {run?.method === "walk" && !run.fit && <WalkProgress legs={run.legs} walk={walk} busy={busy} />}
      {run?.refusal && <Problem text={`Not calibrated: ${run.refusal}.`} />}
      {run?.fit && <FitResult fit={run.fit} offsetDeg={run.fit.calibration.compass?.offset_deg} />}
      {run && (
        <div class="actions">
          <Button label={run.refusal ? "Start again" : "Discard"} class="secondary" onClick={discard} />
          {tumbling && (
            <Button
              label="Finish"
              class={run.enough ? undefined : "secondary"}
              disabled={busy}
              onClick={finish}
            />
          )}
          {run.fit && <Button label="Store the calibration" disabled={busy} onClick={store} />}
        </div>
      )}
    </>
  );
}

function WalkSetup({ begin, busy }: { begin: (firstDeg: number) => void; busy: boolean }) {
  const [chosen, setChosen] = useState<number>();
  const [bearing, setBearing] = useState("0");
  const floorId = chosen ?? floors.value?.[0]?.id;
  const { value: northDeg, problem } = useFetched(`${floorId}`, async () => {
    if (!floorId) return 0;
    const floor = await unwrap(api.GET("/api/v1/floors/{id}", byId(floorId)));
    return Number(floor.plan.magnetic_north_deg ?? 0);
  });
  function start(event: SubmitEvent) {
    event.preventDefault();
    begin((Number(bearing) - (northDeg ?? 0)) % 360);
  }
  return (
    <form class="stack" onSubmit={start}>
      <div class="walk">
        <Square />
        <p>
          Mark the corners of a square on the floor, 4 m or more a side, with A to B along a wall. Wear the
          wearable as a resident would. You will walk its sides and diagonals.
        </p>
      </div>
      <div class="fields">
        {floorId && (
          <Select
            label="On which floor"
            of={floors.value}
            value={floorId}
            set={(id) => setChosen(Number(id))}
          />
        )}
        <Field
          label="Direction from A to B, in degrees"
          type="number"
          min={0}
          max={360}
          step="any"
          required
          value={bearing}
          set={setBearing}
          hint={floorId ? "0 is up the plan, and 90 is to its right." : "Clockwise from magnetic north."}
        />
      </div>
      <Problem text={problem} />
      <div class="taps">
        <Button label="Start" type="submit" class="main" disabled={busy || northDeg === undefined} />
      </div>
    </form>
  );
}

function WalkProgress(props: {
  legs: Schemas["CompassLeg"][];
  walk: (number: number) => void;
  busy: boolean;
}) {
  const { legs } = props;
  const walking = legs.findIndex((leg) => leg.state === "walking");
  const index = walking < 0 ? legs.findIndex((leg) => leg.state !== "done") : walking;
  const [leg, corners] = [legs[index], LEGS[index]];
  if (!leg || !corners) return null;
  const [from, to] = corners;
  return (
    <>
      <div class="walk">
        <Square leg={corners} done={LEGS.filter((_, n) => legs[n]?.state === "done")} />
        <div role="status">
          <small>
            Line {index + 1} of {legs.length}
          </small>
          <strong>{walking < 0 ? `Stand at ${from}, and face ${to}.` : `Walk straight to ${to}.`}</strong>
        </div>
      </div>
      <Bar label="The walk" share={legs.reduce((sum, each) => sum + each.progress, 0) / legs.length} />
      <Problem text={AGAIN[leg.state]} />
      <div class="taps">
        <button
          type="button"
          class="main"
          disabled={props.busy || walking >= 0}
          onClick={() => props.walk(index + 1)}
        >
          Set off to {to}
        </button>
      </div>
    </>
  );
}

function Square({ leg, done = [] }: { leg?: [Corner, Corner]; done?: [Corner, Corner][] }) {
  const line = ([from, to]: [Corner, Corner]) => `M${CORNERS[from]}L${CORNERS[to]}`;
  const [[x0, y0], [x1, y1]] = [CORNERS[leg?.[0] ?? "A"], CORNERS[leg?.[1] ?? "B"]];
  const turn = (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI;
  return (
    <svg viewBox="5 5 110 110" role="img" aria-label="A square whose corners go A, B, C, D clockwise">
      <path class="to-do" d={LEGS.map(line).join("")} />
      <path class="done" d={done.map(line).join("")} />
      <path class="now" d={line(leg ?? ["A", "B"])} />
      <path
        class="now"
        d="M-4 -7L4 0L-4 7"
        transform={`translate(${(x0 + x1) / 2} ${(y0 + y1) / 2}) rotate(${turn})`}
      />
      {Object.entries(CORNERS).map(([name, [x, y]]) => (
        <g key={name}>
          <circle cx={x} cy={y} r={11} />
          <text x={x} y={y}>
            {name}
          </text>
        </g>
      ))}
    </svg>
  );
}

function FitResult(props: { fit: Omit<Schemas["CompassFit"], "calibration">; offsetDeg?: number }) {
  const { fit } = props;
  const said = (value: number) => `${value.toFixed(1)}${fit.unit === "°" ? "" : " "}${fit.unit}`;
  const offset = Math.abs(props.offsetDeg ?? 0);
  const what = fit.unit === "°" ? "Heading error" : "Spread of the field's strength";
  return (
    <>
      <BeforeAfter rows={[[what, said(fit.before), said(fit.after)]]} />
      <small>“After” is on the readings that were fitted, so in use it will be somewhat larger.</small>
      {fit.level_only && (
        <p class="notice caution">It was only turned level, so this holds only while it stays that way up.</p>
      )}
      {offset > LARGE_OFFSET_DEG && (
        <p class="notice caution">
          The compass is out by {Math.round(offset)}° in every direction. Before you store this, check the
          plan's north and the direction from A to B.
        </p>
      )}
    </>
  );
}
