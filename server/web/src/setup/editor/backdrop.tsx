/** The floor's picture, its scale, and north. */
import { ArrowUp, ImageUp, Ruler } from "lucide-preact";
import { api, Refusal, type Schemas, unwrap } from "../../api";
import type { Placement } from "../../plan/picture";
import { Button, Choice, Field, FileButton, FormDialog, Problem, useAction } from "../../ui";
import { upload } from "../upload";
import type { Change } from "./draft";
import { NumberField } from "./inspector";
import { type Drawing, moved, type Point } from "./shapes";
import { NORTH, SCALE, SHIFT, type Tool } from "./tools";

const MAX_MIB = 25;
/** Where a picture lies until it has a scale. */
export const UNSCALED: Placement = { x: 0, y: 0, width_m: 40 };

interface Props {
  floor: Schemas["Floor"];
  drawing: Drawing;
  change: Change;
  choose: (tool: Tool) => void;
  reload: () => void;
}

export function Backdrop({ floor, drawing, change, choose, reload }: Props) {
  const { busy, problem, run } = useAction();
  const params = { path: { id: floor.id } };

  async function put(file: File) {
    await unwrap(api.PUT("/api/v1/floors/{id}/picture", { params, ...upload(file, MAX_MIB) }));
    reload();
    choose(SCALE);
  }

  const remove = () => unwrap(api.DELETE("/api/v1/floors/{id}/picture", { params })).then(reload);

  return (
    <section aria-label="Picture">
      <div class="card-head">
        <h2>Picture</h2>
        <FileButton
          label={busy ? "Uploading…" : floor.picture ? "Replace" : "Upload a picture"}
          icon={ImageUp}
          class={floor.picture || drawing.shapes.length ? "quiet small" : "small"}
          disabled={busy}
          onFile={(file) => run(() => put(file))}
        />
        {floor.picture && (
          <Button
            label="Remove"
            class="quiet small"
            aria-label="Remove the picture"
            onClick={() => run(remove)}
          />
        )}
      </div>
      {floor.picture ? (
        <div class="row">
          <Button
            label="Set the scale"
            icon={Ruler}
            class={drawing.picture ? "secondary small" : "small"}
            onClick={() => choose(SCALE)}
          />
          {drawing.picture && (
            <>
              <Button label="Move" class="secondary small" onClick={() => choose(SHIFT)} />
              <small>{Math.round(drawing.picture.width_m)} m wide</small>
            </>
          )}
        </div>
      ) : (
        <small>PNG or JPEG, to trace over. Without one, the grid's squares are a metre.</small>
      )}

      <Problem text={problem} />
      <div class="north">
        <NumberField
          label="North, degrees right of up"
          value={drawing.north}
          min={-360}
          max={360}
          set={(north) => change((last) => ({ ...last, north }))}
        />
        <button type="button" class="secondary" onClick={() => choose(NORTH)}>
          <ArrowUp style={{ rotate: `${drawing.north}deg` }} /> Point north
        </button>
      </div>
    </section>
  );
}

export function pointedNorth(drawing: Drawing, [from, to]: [Point, Point]): Drawing {
  return { ...drawing, north: Math.round((Math.atan2(to[0] - from[0], to[1] - from[1]) * 180) / Math.PI) };
}

export function shifted(drawing: Drawing, [from, to]: [Point, Point]): Drawing {
  const at = drawing.picture ?? UNSCALED;
  return { ...drawing, picture: { ...at, x: at.x + to[0] - from[0], y: at.y + to[1] - from[1] } };
}

interface ScaleProps {
  ends: [Point, Point];
  drawing: Drawing;
  change: Change;
  onClose: () => void;
}

export function ScaleForm({ ends: [from, to], drawing, change, onClose }: ScaleProps) {
  async function save(form: FormData) {
    const at = drawing.picture ?? UNSCALED;
    const factor = Number(form.get("length")) / Math.hypot(to[0] - from[0], to[1] - from[1]);
    const width_m = at.width_m * factor;
    if (!(width_m >= 1 && width_m <= 10_000))
      throw new Refusal(`the picture would be ${width_m.toFixed(1)} m wide; is that length in metres?`, 422);
    const stretch = ([x, y]: Point): Point => [at.x + (x - at.x) * factor, at.y + (y - at.y) * factor];
    change((last) => ({
      ...last,
      picture: { ...at, width_m },
      shapes: form.has("along")
        ? last.shapes.map((each) => ({ ...each, geometry: moved(each.geometry, stretch) }))
        : last.shapes,
    }));
  }

  return (
    <FormDialog title="How long is that?" verb="Set the scale" save={save} onClose={onClose}>
      <Field label="Length in metres" name="length" type="number" step="any" min={0.1} required autofocus />
      {drawing.shapes.length > 0 && (
        <Choice
          label="Resize what is drawn along with the picture"
          name="along"
          defaultChecked={!!drawing.picture}
        />
      )}
    </FormDialog>
  );
}
