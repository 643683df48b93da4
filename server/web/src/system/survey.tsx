/** The guided radio survey, for a phone in one hand. The server keeps the draft across a reload. */
import { useEffect, useState } from "preact/hooks";
import { api, NO_TIMEOUT, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { type Mark, Marks } from "../plan/marks";
import { Plan } from "../plan/plan";
import { plural } from "../text";
import { Button, FormDialog, Problem, Section, useAction } from "../ui";
import { Bar, BeforeAfter, FloorChoice, nameOf, OnFloor, WearableChoice } from "./parts";

const LISTENING_EVERY_MS = 1000;

type Place = { x: number; y: number; room?: string | null };

export function Survey({ id }: { id?: number }) {
  return <OnFloor id={id}>{(floorId) => <FloorSurvey key={floorId} floorId={floorId} />}</OnFloor>;
}

function FloorSurvey({ floorId }: { floorId: number }) {
  const params = { path: { id: floorId } };
  const load = () => unwrap(api.GET("/api/v1/floors/{id}/survey-draft", { params }));
  const { value: draft, problem, reload } = useFetched(`${floorId}`, load);
  const { value: devices } = useFetched("devices", () => unwrap(api.GET("/api/v1/checkup")));
  const [chosen, setChosen] = useState<number>();
  const [picked, setPicked] = useState<Place>();
  const [skipped, setSkipped] = useState<string[]>([]);
  const [check, setCheck] = useState<Schemas["SurveyCheck"]>();
  const [discarding, setDiscarding] = useState(false);
  const [applied, setApplied] = useState(false);
  const taking = useAction();
  const ending = useAction();

  const listening = draft?.listening && !draft.listening.unheard ? draft.listening : null;
  useEffect(() => {
    const timer = listening ? setTimeout(reload, LISTENING_EVERY_MS) : undefined;
    return () => {
      clearTimeout(timer);
    };
  }, [draft]);
  useEffect(() => setCheck(undefined), [draft?.spots.length]);

  if (!draft) return <Problem text={problem} />;
  const key = ({ x, y }: Place) => `${x} ${y}`;
  const wearableId = chosen ?? draft.wearable_id ?? undefined;
  const left = draft.proposed.filter((place) => !skipped.includes(key(place)));
  const here: Place | undefined = listening ?? picked ?? draft.listening ?? left[0];
  const last = draft.spots.at(-1);
  const marks: Mark[] = [
    ...left.map(({ x, y }): Mark => ({ x, y, kind: "proposed" })),
    ...draft.spots.map(({ x, y }): Mark => ({ x, y, kind: "taken", text: "✓" })),
    ...(here ? [{ x: here.x, y: here.y, kind: "here" } as const] : []),
  ];
  const wearableChoice = (
    <WearableChoice
      label="The wearable that you carry"
      wearables={devices?.wearables ?? []}
      chosen={wearableId}
      onChoose={setChosen}
    />
  );

  async function take({ x, y }: Place, wearable_id: number) {
    await unwrap(api.POST("/api/v1/floors/{id}/survey-draft/spots", { params, body: { x, y, wearable_id } }));
    setPicked(undefined);
    setApplied(false);
    reload();
  }
  async function remove(spot_id: number) {
    const path = { id: floorId, spot_id };
    await unwrap(api.DELETE("/api/v1/floors/{id}/survey-draft/spots/{spot_id}", { params: { path } }));
    reload();
  }
  function skip(place: Place) {
    setSkipped([...skipped, key(place)]);
    setPicked(undefined);
    const unheard = draft?.listening;
    if (unheard) taking.run(() => remove(unheard.id));
  }
  async function work() {
    setCheck(await unwrap(api.GET("/api/v1/floors/{id}/survey-draft/check", { params, ...NO_TIMEOUT })));
  }
  async function apply() {
    await unwrap(api.POST("/api/v1/floors/{id}/survey-draft/apply", { params }));
    setApplied(true);
    reload();
  }

  return (
    <div class="beside">
      <Section
        title={here ? (here.room ? `Stand here: ${here.room}` : "Stand at the mark") : "Every spot is done"}
        about="If you cannot stand at the mark, tap the plan where you are."
        action={<FloorChoice page="survey" floorId={floorId} />}
        problem={problem}
      >
        {!draft.spots.length && !listening && wearableChoice}
        <Plan floorId={floorId} hideBeacons options={{ scrollWheelZoom: false }}>
          <Marks
            marks={marks}
            focus={here}
            onPick={(x, y) => listening || setPicked({ x: +x.toFixed(2), y: +y.toFixed(2) })}
          />
        </Plan>
        <Problem text={taking.problem} />
        {draft.listening?.unheard && (
          <Problem text="No beacon of this floor heard the wearable there. Check that it is on and try again. If it is, that spot needs a beacon." />
        )}
        <div class="stack" role="status">
          {listening ? (
            <>
              <strong>Tread on the spot, and turn slowly round.</strong>
              <Bar label="Listening" share={listening.progress} />
              <small aria-hidden="true">
                {plural(listening.packets, "packet")} through {plural(listening.beacons, "beacon")}
              </small>
            </>
          ) : (
            last && (
              <small>
                Last spot: {last.room}, heard by {plural(last.beacons, "beacon")}.
              </small>
            )
          )}
        </div>
        <div class="taps">
          {listening ? (
            <Button label="Cancel" class="secondary" onClick={() => taking.run(() => remove(listening.id))} />
          ) : (
            <>
              <Button
                label="I am here"
                class="main"
                disabled={!here || !wearableId || taking.busy}
                onClick={() => here && wearableId && taking.run(() => take(here, wearableId))}
              />
              <Button label="Skip" class="secondary" disabled={!here} onClick={() => here && skip(here)} />
              <Button
                label="Undo last"
                class="secondary"
                disabled={!last || taking.busy}
                onClick={() => last && taking.run(() => remove(last.id))}
              />
            </>
          )}
        </div>
      </Section>
      <Section title="This survey" about="Nothing changes until you apply it." problem={ending.problem}>
        {applied && (
          <p class="notice good" role="status">
            The survey is applied. Positions use it from now on.
          </p>
        )}
        <p>
          <strong>{plural(draft.spots.length, "spot")} taken</strong>, {left.length} to go
        </p>
        <Bar label="Spots taken" share={draft.spots.length / (draft.spots.length + left.length || 1)} />
        {draft.spots.length > 0 && wearableChoice}
        {draft.spots.length < draft.min_spots && (
          <small>From {draft.min_spots} spots on, you can see the error before and after.</small>
        )}
        {check && <SurveyResult check={check} replaces={draft.replaces} beacons={devices?.beacons ?? []} />}
        <div class="actions">
          {draft.spots.length > 0 && (
            <Button label="Discard…" class="secondary" onClick={() => setDiscarding(true)} />
          )}
          <Button
            label={check ? "Apply" : ending.busy ? "Fitting…" : "Show the error"}
            disabled={draft.spots.length < draft.min_spots || ending.busy || Boolean(listening)}
            onClick={() => ending.run(check ? apply : work)}
          />
        </div>
      </Section>
      {discarding && (
        <FormDialog
          title="Discard this survey?"
          verb="Discard"
          danger
          onClose={() => setDiscarding(false)}
          save={() => unwrap(api.DELETE("/api/v1/floors/{id}/survey-draft", { params })).then(reload)}
        >
          <p>Its {plural(draft.spots.length, "spot")} will be lost. Positions stay as they are.</p>
        </FormDialog>
      )}
    </div>
  );
}

function SurveyResult(props: {
  check: Schemas["SurveyCheck"];
  replaces: boolean;
  beacons: Schemas["DeviceHealth"][];
}) {
  const { before, after, unsurveyed } = props.check;
  const row = (what: string, said: (errors: Schemas["SurveyErrors"]) => string): [string, string, string] => [
    what,
    said(before),
    said(after),
  ];
  const missed = props.beacons.filter((beacon) => unsurveyed.includes(beacon.address)).map(nameOf);
  return (
    <>
      <BeforeAfter
        rows={[
          row("Position error", (errors) => `${errors.position_m.toFixed(1)} m`),
          row("Right room", (errors) => `${Math.round(errors.right_room_pct)} %`),
          row("Signal error", (errors) => `${errors.signal_db.toFixed(1)} dB`),
        ]}
      />
      <small>
        At rest, from signals alone. Each spot is scored by a fit that left it out.
        {props.replaces && " Applying replaces the floor's earlier survey."}
      </small>
      {after.position_m >= before.position_m && (
        <p class="notice caution">It does not make positions better yet. Take more spots, or discard it.</p>
      )}
      {missed.length > 0 && <p class="notice caution">Heard at no spot: {missed.join(", ")}.</p>}
    </>
  );
}
