/** A bar for each day. One that was not measured is hatched, never a bar of no height. */
import { useState } from "preact/hooks";
import { numberText, percent, shortDate } from "./words";

export interface Bar {
  date: string;
  value: number | null;
  /** Why it is not compared with the others. */
  excluded?: string;
}

interface Props {
  label: string;
  bars: Bar[];
  unit: string;
  digits?: number;
  /** Drawn as a dashed line. */
  usual?: number | null;
}

const DATE_LABELS = 4;

/** A round top for the scale, whose half is round too. */
function roundUp(highest: number, whole = true): number {
  const unit = 10 ** Math.floor(Math.log10(highest || 1));
  const tops = [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].map((times) => times * unit);
  return tops.find((top) => top >= highest && (!whole || top % 2 === 0)) ?? 10 * unit;
}

export function Bars({ label, bars, unit, digits = 0, usual }: Props) {
  const [pointedAt, setPointedAt] = useState<number>();
  const top = roundUp(Math.max(usual ?? 0, ...bars.map((bar) => bar.value ?? 0)), !digits);
  const every = Math.ceil(bars.length / DATE_LABELS);
  const pointed = bars[pointedAt ?? -1];
  const describe = ({ date, value, excluded }: Bar) =>
    `${shortDate(date, true)}: ${value === null ? "no data" : numberText(value, unit, digits)}${excluded ? `, ${excluded}` : ""}`;
  return (
    <figure class="bars">
      <div class="bars-scale" aria-hidden="true">
        {[top, top / 2, 0].map((tick) => (
          <span key={tick}>{tick.toLocaleString("en-GB")}</span>
        ))}
      </div>
      <div class="bars-plot">
        <ol
          aria-label={label}
          onPointerLeave={(event) => event.pointerType === "mouse" && setPointedAt(undefined)}
        >
          {bars.map((bar, index) => (
            <li
              key={bar.date}
              class={bar.value === null ? "hatched" : bar.excluded ? "excluded" : undefined}
              aria-label={describe(bar)}
              onPointerEnter={() => setPointedAt(index)}
            >
              {bar.value !== null && <i style={{ height: percent(bar.value, top) }} />}
              {index % every === every >> 1 && <span>{shortDate(bar.date)}</span>}
            </li>
          ))}
        </ol>
        {usual != null && <div class="bars-usual" style={{ bottom: percent(usual, top) }} />}
        {pointed && <div class="readout">{describe(pointed)}</div>}
      </div>
    </figure>
  );
}
