/** The shape that is chosen: its name, its use and its size. */
import { Trash2 } from "lucide-preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Field, Select } from "../../ui/fields";
import { corners, isAddress, KINDS, type Point, plainAddress, point, type Shape } from "./shapes";

const USES = {
  "": "As its name suggests",
  living: "Bedroom, day room or corridor",
  bathroom: "Bathroom or toilet",
  outdoors: "Outdoors",
  staff: "Staff only",
};

interface Props {
  shape: Shape;
  /** It has just been drawn, so its name is what comes next. */
  fresh: boolean;
  /** Another room has its name. */
  namesake: boolean;
  edit: (change: Partial<Shape>) => void;
  remove: () => void;
}

export function Inspector({ shape, fresh, namesake, edit, remove }: Props) {
  const { kind, geometry } = shape;
  const name = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (!fresh || !matchMedia("(pointer: fine)").matches) return;
    name.current?.focus({ preventScroll: true });
    name.current?.select();
  }, []);
  const [x, y] = corners(geometry)[0] as Point;
  const extent = (axis: 0 | 1) => {
    const values = corners(geometry)
      .map((corner) => corner[axis])
      .sort((a, b) => a - b);
    return ((values.at(-1) as number) - (values[0] as number)).toFixed(1);
  };

  return (
    <section class="inspector" aria-label="Chosen">
      <div class="card-head">
        <h2>
          {KINDS[kind]}{" "}
          {geometry.type !== "Point" && <span class="count">{`${extent(0)} × ${extent(1)} m`}</span>}
        </h2>
        <button type="button" class="quiet small" onClick={remove}>
          <Trash2 /> Remove
        </button>
      </div>
      {["room", "exit", "beacon"].includes(kind) && (
        <label class="field">
          Name
          <input
            ref={name}
            value={shape.name ?? ""}
            maxLength={100}
            autocomplete="off"
            onInput={(event) => edit({ name: event.currentTarget.value })}
          />
        </label>
      )}
      {namesake && <small>Another room has this name. The two will count as one.</small>}
      {kind === "room" && (
        <Select
          label="Use"
          value={shape.use ?? ""}
          onChange={(event) => edit({ use: (event.currentTarget.value as Shape["use"]) || undefined })}
        >
          {Object.entries(USES)
            .filter(([use]) => use || !shape.room_id)
            .map(([use, words]) => (
              <option key={use} value={use}>
                {words}
              </option>
            ))}
        </Select>
      )}
      {kind === "beacon" && (
        <Field
          label="Radio address"
          value={shape.id}
          maxLength={40}
          autocomplete="off"
          aria-invalid={!isAddress(shape.id)}
          onInput={(event) => edit({ id: plainAddress(event.currentTarget.value) })}
        />
      )}
      {geometry.type === "Point" && (
        <div class="numbers">
          <NumberField
            label="x, m"
            value={x}
            min={-1e5}
            max={1e5}
            set={(to) => edit({ geometry: point([to, y]) })}
          />
          <NumberField
            label="y, m"
            value={y}
            min={-1e5}
            max={1e5}
            set={(to) => edit({ geometry: point([x, to]) })}
          />
          {kind === "door" && (
            <NumberField
              label="Width, m"
              value={shape.width_m ?? 1}
              min={0.5}
              max={50}
              set={(width_m) => edit({ width_m })}
            />
          )}
        </div>
      )}
    </section>
  );
}

interface FigureProps {
  label: string;
  value: number;
  min: number;
  max: number;
  set: (value: number) => void;
}

export function NumberField({ label, value, min, max, set }: FigureProps) {
  const input = useRef<HTMLInputElement>(null);
  // Not `value`: the page is drawn anew while someone is still typing.
  useLayoutEffect(() => {
    if (input.current) input.current.value = String(Math.round(value * 100) / 100);
  }, [value]);
  return (
    <label class="field">
      {label}
      <input
        ref={input}
        type="number"
        step="any"
        min={min}
        max={max}
        required
        onChange={({ currentTarget }) => currentTarget.reportValidity() && set(currentTarget.valueAsNumber)}
      />
    </label>
  );
}
