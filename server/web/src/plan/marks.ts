/** The plan's layers for the installer: marks, and shading beneath the walls. */
import L from "leaflet";
import { useEffect } from "preact/hooks";
import { element, type Outline, pin } from "./floor";
import { usePlan } from "./plan";
import { around } from "./viewport";

export interface Mark {
  x: number;
  y: number;
  kind: "beacon" | "suggested" | "proposed" | "taken" | "here";
  text?: string;
}

interface MarksProps {
  marks: Mark[];
  /** Kept in view, and close up. */
  focus?: { x: number; y: number };
  onPick?: (x: number, y: number) => void;
}

interface ShadingProps {
  cellM: number;
  /** A band is from 0, the best, to 4. */
  cells: { x: number; y: number; band: number }[];
}

const FOCUS_M = 7;

export function Marks({ marks, focus, onPick }: MarksProps) {
  const { map, bounds } = usePlan();

  function fit() {
    const shown = focus ? around([[focus.y, focus.x]], FOCUS_M) : bounds;
    if (shown.isValid()) map.fitBounds(shown, { padding: [16, 16], animate: false });
  }

  useEffect(fit, []);
  useEffect(() => {
    const handlers = {
      resize: fit,
      click: ({ latlng }: L.LeafletMouseEvent) => onPick?.(latlng.lng, latlng.lat),
    };
    map.on(handlers);
    return () => void map.off(handlers);
  });
  useEffect(() => {
    const pins = marks.map(({ x, y, kind, text }) => pin([y, x], element(`map-mark ${kind}`, text)));
    const layer = L.layerGroup(pins).addTo(map);
    return () => void layer.remove();
  }, [JSON.stringify(marks)]);
  useEffect(() => {
    if (focus) map.panInside([focus.y, focus.x], { padding: [70, 70], animate: false });
  }, [focus?.x, focus?.y]);
  return null;
}

export function Shading({ cellM, cells }: ShadingProps) {
  const { map, rooms } = usePlan();
  useEffect(() => {
    (map.getPane("shading") ?? map.createPane("shading")).style.zIndex = "390";
    const layer = cells.length ? shade(rooms, { cellM, cells }).addTo(map) : null;
    return () => void layer?.remove();
  }, [cellM, cells]);
  return null;
}

function shape<Name extends keyof SVGElementTagNameMap>(name: Name, attributes: Record<string, string>) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

/** Cells that line the rooms are drawn twice, first larger, so that no gap is left along a wall. */
function shade(outlines: Outline[], { cellM, cells }: ShadingProps): L.SVGOverlay {
  const places = cells.map(({ x, y }): L.LatLngTuple => [y, x]);
  const bounds = around(places, cellM * 1.5);
  const [west, north] = [bounds.getWest(), bounds.getNorth()];
  const picture = shape("svg", {
    viewBox: `${west} ${-north} ${bounds.getEast() - west} ${north - bounds.getSouth()}`,
    "aria-hidden": "true",
  });
  const rooms = picture.appendChild(shape("clipPath", { id: "shaded-rooms" }));
  for (const outline of outlines)
    rooms.append(shape("polygon", { points: outline.map(([x, y]) => `${x},${-y}`).join(" ") }));
  const inside = picture.appendChild(
    shape("g", outlines.length ? { "clip-path": "url(#shaded-rooms)" } : {}),
  );
  for (const size of [cellM * 2.6, cellM * 1.03])
    for (const band of [0, 1, 2, 3, 4]) {
      const squares = cells
        .filter((cell) => cell.band === band)
        .map(({ x, y }) => `M${x - size / 2} ${-y - size / 2}h${size}v${size}h${-size}z`);
      inside.append(shape("path", { class: `band-${band}`, d: squares.join("") }));
    }
  return L.svgOverlay(picture, bounds, { pane: "shading" });
}
