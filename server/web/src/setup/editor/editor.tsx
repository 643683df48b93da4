/** One floor's plan, being drawn. Nothing reaches the server, but for the picture, until it is saved. */
import { Check, Undo2 } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../../api";
import { layoutVersion } from "../../feed";
import { useFetched } from "../../fetched";
import { pictureLayer } from "../../plan/picture";
import { Plan } from "../../plan/plan";
import { capitalise } from "../../text";
import { Button, FormDialog, Options, Problem, useAction } from "../../ui";
import { Backdrop, pointedNorth, ScaleForm, shifted, UNSCALED } from "./backdrop";
import { type EditorCanvas, EditorLayer, type Listener, MAP_OPTIONS } from "./canvas";
import { useDraft } from "./draft";
import { ImportExport } from "./import-export";
import { Inspector } from "./inspector";
import { type Flaw, saveDrawing } from "./saving";
import {
  corners,
  type Drawing,
  fromGeoJson,
  type Geometry,
  type Point,
  point,
  type Shape,
  title,
} from "./shapes";
import { beaconTool, NORTH, SCALE, SELECT, type Tool, Toolbar } from "./tools";
import { BeaconTray, DRAGGED } from "./tray";

export function Editor({ floorId, chooser }: { floorId: number; chooser: ComponentChildren }) {
  const params = { path: { id: floorId } };
  const load = async () => ({
    floor: await unwrap(api.GET("/api/v1/floors/{id}", { params })),
    fetched: fromGeoJson(await unwrap(api.GET("/api/v1/floors/{id}/drawing", { params }))),
  });
  const { value, problem, reload } = useFetched("drawing", load, undefined, layoutVersion.value);
  if (!value) return <Problem text={problem} />;
  return <LoadedEditor {...value} chooser={chooser} reload={reload} />;
}

interface Props {
  floor: Schemas["Floor"];
  fetched: Drawing;
  chooser: ComponentChildren;
  reload: () => void;
}

function LoadedEditor({ floor, fetched, chooser, reload }: Props) {
  // What a save answered stands until the floor has been fetched again.
  const [answered, setAnswered] = useState<{ over: Drawing; stored: Drawing }>();
  const draft = useDraft(floor.id, answered?.over === fetched ? answered.stored : fetched);
  const { drawing, change } = draft;
  const { shapes } = drawing;
  const { busy, problem, run } = useAction();
  const [tool, setTool] = useState(SELECT);
  const [choice, setChoice] = useState<{ index: number; fresh?: boolean }>();
  const [found, setFound] = useState<Flaw[]>([]);
  const [notes, setNotes] = useState<string[]>([]);
  const [measured, setMeasured] = useState<[Point, Point]>();
  const [discarding, setDiscarding] = useState(false);
  const [imports, setImports] = useState(0);
  const [canvas, setCanvas] = useState<EditorCanvas>();
  const listener = useRef<Listener | null>(null);

  const chosen = choice && shapes[choice.index];
  const flaws = found.filter(({ shape }) => !shape || shapes.includes(shape)); // a change may have mended it
  const unscaled = !!floor.picture && !drawing.picture;
  const setShapes = (next: (last: Shape[]) => Shape[], topic?: string) =>
    change((last) => ({ ...last, shapes: next(last.shapes) }), topic);

  function add(using: Tool, geometry: Geometry) {
    const shape = using.makes?.(geometry, shapes);
    if (!shape) return;
    setShapes((last) => [...last, shape]);
    if (shape.kind === "beacon") select(undefined);
    else setChoice({ index: shapes.length, fresh: true });
  }

  function remove() {
    setShapes((last) => last.filter((shape) => shape !== chosen));
    setChoice(undefined);
  }

  function undo() {
    draft.undo?.();
    setChoice(undefined);
  }

  function select(
    shape: Shape | undefined,
    at: Point | null | undefined = shape && corners(shape.geometry)[0],
  ) {
    setTool(SELECT);
    setChoice(shape && { index: shapes.indexOf(shape) });
    if (at) canvas?.reveal(at);
  }

  async function save() {
    setFound([]);
    setNotes([]);
    const outcome = await saveDrawing(floor.id, drawing);
    if (Array.isArray(outcome)) {
      setFound(outcome);
      return select(outcome[0]?.shape, outcome[0]?.at);
    }
    setAnswered({ over: fetched, stored: outcome.stored });
    draft.wasSaved(drawing, outcome.stored);
    setNotes(outcome.notes);
    select(undefined);
  }

  listener.current = {
    chosen: (geometry) =>
      select(
        shapes.find((shape) => shape.geometry === geometry),
        null,
      ),
    reshaped: (from, geometry) =>
      setShapes((last) => last.map((shape) => (shape.geometry === from ? { ...shape, geometry } : shape))),
    drawn(geometry) {
      if (tool.makes) return add(tool, geometry);
      const ends = corners(geometry) as [Point, Point];
      if (tool === SCALE) return setMeasured(ends);
      change((last) => (tool === NORTH ? pointedNorth : shifted)(last, ends));
      setTool(SELECT);
    },
  };

  useLayoutEffect(() => canvas?.use(tool.mode), [canvas, tool]);
  useLayoutEffect(
    () => canvas?.setBackground(pictureLayer(floor, drawing.picture ?? UNSCALED)),
    [canvas, floor.picture?.digest, JSON.stringify(drawing.picture)],
  );
  useLayoutEffect(
    () => canvas?.frame(shapes),
    [canvas, floor.picture?.digest, drawing.picture?.width_m, imports],
  );
  useLayoutEffect(
    () =>
      canvas?.show(
        shapes,
        chosen,
        flaws.map(({ at }) => at),
      ),
    [canvas, shapes, chosen, tool, found],
  );
  useEffect(() => {
    function pressed(event: KeyboardEvent) {
      const target = event.target as HTMLElement;
      if (target.closest("dialog")) return;
      if (event.key === "Escape") setTool(SELECT);
      if (target.closest("input, select")) return;
      if (event.key === "Delete" && chosen) remove();
      if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
    }
    const leaving = (event: Event) => !draft.kept && event.preventDefault();
    addEventListener("keydown", pressed);
    addEventListener("beforeunload", leaving);
    return () => {
      removeEventListener("keydown", pressed);
      removeEventListener("beforeunload", leaving);
    };
  });

  // The panel begins with what is needed next.
  const traced = fetched.shapes.length > 0;
  const backdrop = (
    <Backdrop floor={floor} drawing={drawing} change={change} choose={setTool} reload={reload} />
  );

  return (
    <div class="card editor">
      <div class="editor-head">
        {chooser}
        <div class="row">
          <span role="status">
            {draft.unsaved ? (
              <span class="badge caution">
                {draft.kept ? "Draft, kept in this browser" : "Not saved anywhere yet"}
              </span>
            ) : (
              <span class="badge good">
                <Check /> Saved
              </span>
            )}
          </span>
          <Button
            label="Discard"
            class="quiet small"
            disabled={!draft.unsaved}
            onClick={() => setDiscarding(true)}
          />
          <Button label="Save the plan" disabled={busy || !draft.unsaved} onClick={() => run(save)} />
        </div>
      </div>
      <div class="editor-tools">
        <Toolbar
          tool={tool}
          choose={setTool}
          unscaled={unscaled}
          walled={shapes.some(({ kind }) => kind === "wall")}
        />
        <Button label="Undo" icon={Undo2} class="quiet small" disabled={!draft.undo} onClick={undo} />
      </div>
      <div class="editor-canvas">
        <p class="instruction" aria-live="polite">
          {unscaled && tool === SELECT ? "Set the picture's scale before you trace it." : tool.hint}
        </p>
        {/* biome-ignore lint/a11y/noStaticElementInteractions: a click on a beacon does what dropping it does */}
        <div
          class="drop-target"
          onDragOver={(event) => event.dataTransfer?.types.includes(DRAGGED) && event.preventDefault()}
          onDrop={(event) => {
            const address = event.dataTransfer?.getData(DRAGGED);
            if (address && canvas) add(beaconTool(address), point(canvas.placeOf(event)));
          }}
        >
          <Plan scale={1.1} options={MAP_OPTIONS}>
            <EditorLayer listener={() => listener.current as Listener} onReady={setCanvas} />
          </Plan>
        </div>
      </div>
      <div class="panel">
        {notes.length > 0 && (
          <section role="alert">
            {notes.map((note) => (
              <p key={note} class="notice caution">
                {note}
              </p>
            ))}
          </section>
        )}
        {(flaws.length > 0 || problem || draft.conflicts) && (
          <section>
            <Problem text={problem && `${problem} Your draft is still here.`} />
            {draft.conflicts && (
              <p class="notice caution">
                This floor was changed elsewhere after your draft began. Saving replaces that.
              </p>
            )}
            {flaws.length > 0 && (
              <div class="problem flaws" role="alert">
                <strong>Not saved. Your draft is still here.</strong>
                {flaws.map((flaw, index) => (
                  <button
                    key={`${flaw.at}${flaw.detail}`}
                    type="button"
                    onClick={() => select(flaw.shape, flaw.at)}
                  >
                    <span class="flaw">{index + 1}</span> {capitalise(flaw.detail)}.
                  </button>
                ))}
              </div>
            )}
          </section>
        )}
        {chosen && (
          <Inspector
            key={choice.index}
            shape={chosen}
            fresh={!!choice.fresh}
            namesake={
              chosen.kind === "room" &&
              shapes.some((s) => s !== chosen && s.kind === "room" && s.name === chosen.name)
            }
            edit={(values) =>
              setShapes(
                (last) =>
                  last.map((shape, index) => (index === choice.index ? { ...shape, ...values } : shape)),
                `${choice.index} ${Object.keys(values)}`,
              )
            }
            remove={remove}
          />
        )}
        {!traced && backdrop}
        <BeaconTray shapes={shapes} change={change} place={(address) => setTool(beaconTool(address))} />
        {traced && backdrop}

        <ImportExport
          floor={floor}
          draft={draft.unsaved ? drawing : undefined}
          change={change}
          imported={() => {
            select(undefined);
            setImports((last) => last + 1);
          }}
        />
        {shapes.length > 0 && (
          <section>
            <select
              aria-label="Find on the plan"
              value={chosen ? choice.index : -1}
              onChange={(event) => select(shapes[Number(event.currentTarget.value)])}
            >
              <option value={-1}>Find on the plan…</option>
              <Options of={shapes.map((shape, id) => ({ id, name: title(shape) }))} />
            </select>
          </section>
        )}
      </div>
      {measured && (
        <ScaleForm
          ends={measured}
          drawing={drawing}
          change={change}
          onClose={() => {
            setMeasured(undefined);
            setTool(SELECT);
          }}
        />
      )}
      {discarding && (
        <FormDialog
          title="Discard this draft?"
          verb="Discard"
          danger
          onClose={() => setDiscarding(false)}
          save={async () => {
            draft.discard();
            select(undefined);
          }}
        >
          <p>The plan goes back to how it was last saved.</p>
        </FormDialog>
      )}
    </div>
  );
}
