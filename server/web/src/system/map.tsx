/** A floor with the installer's marks on it, and shading beneath its walls. */
import L from "leaflet";
import { useEffect, useRef } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { drawFloor, element, pin, roomOutlines } from "../plan/floor";
import { around } from "../plan/viewport";

export interface Mark {
  x: number;
  y: number;
  kind: "beacon" | "suggested" | "proposed" | "taken" | "here";
  text?: string;
}

export interface Shading {
  cellM: number;
  /** A band is from 0, the best, to 4. */
  cells: { x: number; y: number; band: number }[];
}

interface Props {
  floorId: number;
  marks: Mark[];
  shading?: Shading;
  /** Kept in the middle, and close up. */
  focus?: { x: number; y: number };
  onPick?: (x: number, y: number) => void;
}

const FOCUS_M = 7;

export function FloorMap({ floorId, marks, shading, focus, onPick }: Props) {
  const { value: floor, problem } = useFetched(`${floorId}/${layoutVersion.value}`, () =>
    unwrap(api.GET("/api/v1/floors/{id}", { params: { path: { id: floorId } } })),
  );
  const container = useRef<HTMLDivElement>(null);
  const view = useRef<L.Map | null>(null);
  const latest = useRef({ onPick, focus });
  latest.current = { onPick, focus };

  useEffect(() => {
    if (!floor || !container.current) return;
    const map = L.map(container.current, {
      crs: L.CRS.Simple,
      attributionControl: false,
      zoomControl: false,
      zoomAnimation: false,
      scrollWheelZoom: false,
      zoomSnap: 0,
      minZoom: -8,
      maxZoom: 7,
      trackResize: false,
    }).setView([0, 0], 0);
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    map.createPane("shading").style.zIndex = "390";
    map.on("click", ({ latlng }) => latest.current.onPick?.(latlng.lng, latlng.lat));
    const whole = drawFloor(map, floor, [], 1).getBounds();
    const fit = () => {
      const { focus } = latest.current;
      const bounds = focus ? around([[focus.y, focus.x]], FOCUS_M) : whole;
      map.invalidateSize({ animate: false });
      if (bounds.isValid()) map.fitBounds(bounds, { padding: [16, 16], animate: false });
    };
    const resizing = new ResizeObserver(fit);
    resizing.observe(container.current);
    fit();
    view.current = map;
    return () => {
      resizing.disconnect();
      view.current = null;
      map.remove();
    };
  }, [floor]);

  useEffect(() => {
    const pins = marks.map(({ x, y, kind, text }) => pin([y, x], element(`map-mark ${kind}`, text)));
    const layer = view.current && L.layerGroup(pins).addTo(view.current);
    return () => layer?.remove();
  }, [floor, JSON.stringify(marks)]);

  useEffect(() => {
    const layer = view.current && floor && shading?.cells.length ? shade(floor, shading) : null;
    if (view.current) layer?.addTo(view.current);
    return () => layer?.remove();
  }, [floor, shading]);

  useEffect(() => {
    if (focus) view.current?.panInside([focus.y, focus.x], { padding: [70, 70], animate: false });
  }, [floor, focus?.x, focus?.y]);

  return (
    <div class={`plan ${shading ? "shaded" : ""}`} style={{ "--scale": 1 }}>
      <div ref={container} />
      {!floor && problem && <p class="empty">The floor plan cannot be loaded. {problem}</p>}
    </div>
  );
}

function shape<Name extends keyof SVGElementTagNameMap>(name: Name, attributes: Record<string, string>) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

/** Cells that line the rooms are drawn twice, first larger, so that no gap is left along a wall. */
function shade(floor: Schemas["Floor"], { cellM, cells }: Shading): L.SVGOverlay {
  const places = cells.map(({ x, y }): L.LatLngTuple => [y, x]);
  const bounds = around(places, cellM * 1.5);
  const [west, north] = [bounds.getWest(), bounds.getNorth()];
  const picture = shape("svg", {
    viewBox: `${west} ${-north} ${bounds.getEast() - west} ${north - bounds.getSouth()}`,
    "aria-hidden": "true",
  });
  const outlines = roomOutlines(floor);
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
