/** The shape that is chosen: its name, its use and its size. */
import { Trash2 } from "lucide-preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Button, Field, Select } from "../../ui";
import { corners, isAddress, KINDS, type Point, plainAddress, point, type Shape } from "./shapes";

const ON_PLAN = { min: -1e5, max: 1e5 };
const USES = {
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
        <Button label="Remove" icon={Trash2} class="quiet small" onClick={remove} />
      </div>
      {["room", "exit", "beacon"].includes(kind) && (
        <Field
          ref={name}
          label="Name"
          value={shape.name ?? ""}
          maxLength={100}
          autocomplete="off"
          set={(name) => edit({ name })}
        />
      )}
      {namesake && <small>Another room has this name. The two will count as one.</small>}
      {kind === "room" && (
        <Select
          label="Use"
          value={shape.use ?? ""}
          none={shape.room_id ? undefined : "As its name suggests"}
          of={USES}
          set={(use) => edit({ use: (use as Shape["use"]) || undefined })}
        />
      )}
      {kind === "beacon" && (
        <Field
          label="Radio address"
          value={shape.id}
          maxLength={40}
          autocomplete="off"
          aria-invalid={!isAddress(shape.id)}
          set={(typed) => edit({ id: plainAddress(typed) })}
        />
      )}
      {geometry.type === "Point" && (
        <div class="numbers">
          <NumberField label="x, m" value={x} {...ON_PLAN} set={(to) => edit({ geometry: point([to, y]) })} />
          <NumberField label="y, m" value={y} {...ON_PLAN} set={(to) => edit({ geometry: point([x, to]) })} />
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
    <Field
      label={label}
      ref={input}
      type="number"
      step="any"
      min={min}
      max={max}
      required
      onChange={({ currentTarget }) => currentTarget.reportValidity() && set(currentTarget.valueAsNumber)}
    />
  );
}
