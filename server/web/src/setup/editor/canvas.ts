/** Shows the drawing on the map and reports Geoman's edits. It does not change the drawing itself. */
import L from "leaflet";
import { useLayoutEffect } from "preact/hooks";
import { element, nameCorner, pin } from "../../plan/floor";
import { usePlan } from "../../plan/plan";
import { corners, type Geometry, isAddress, type Point, point, type Shape } from "./shapes";

/** What clicks on the board make. A `pair` is two points. */
export interface DrawMode {
  shape: "Rectangle" | "Polygon" | "CircleMarker" | "pair";
  snaps?: boolean;
}

export interface Listener {
  drawn(geometry: Geometry): void;
  reshaped(from: Geometry, to: Geometry): void;
  chosen(geometry: Geometry | null): void;
}

export const MAP_OPTIONS: L.MapOptions = { doubleClickZoom: false, minZoom: -4, maxZoom: 9, pmIgnore: false };

const SNAP_PX = 10;
const MAX_HANDLES = 300;
const DECIMALS = 3;
const BLANK = L.latLngBounds([0, 0], [20, 40]);
const GRID_M = 200;

type Layer = L.Marker | L.Polyline;

const rounded = ({ lng, lat }: L.LatLng): Point => [
  L.Util.formatNum(lng, DECIMALS),
  L.Util.formatNum(lat, DECIMALS),
];
const geometryOf = (layer: Layer) => layer.toGeoJSON(DECIMALS).geometry as Geometry;
const boundsOf = (points: Point[]) => L.latLngBounds(points.map(([x, y]) => [y, x]));

export class EditorCanvas {
  private readonly layers = new Map<Geometry, Layer>();
  private readonly notes = L.layerGroup();
  private readonly ruler = L.polyline([], { className: "ruler", interactive: false });
  private ground: L.Layer | null = null;
  private pen: DrawMode | null = null;
  private first: L.LatLng | null = null;
  private editing: Layer | undefined;

  constructor(
    private readonly map: L.Map,
    private readonly listener: () => Listener,
  ) {
    map.addLayer(this.notes).addLayer(this.ruler).fitBounds(BLANK);
    map.on("unload", () => {
      this.use(null);
      this.setEditing(undefined);
    });

    // Geoman's handles would be nameless buttons that no key moves.
    map.on("layeradd", ({ layer }) => {
      if (!(layer instanceof L.Marker)) return;
      for (const name of ["role", "tabindex"]) layer.getElement()?.removeAttribute(name);
    });
    map.on("pm:create", ({ layer }) => {
      layer.remove();
      listener().drawn(geometryOf(layer as Layer));
    });
    map.on("click", ({ latlng }) => {
      if (this.pen?.shape === "pair") this.measure(latlng);
      else if (!this.pen) listener().chosen(null);
    });
    map.on("mousemove", ({ latlng }) => this.first && this.ruler.setLatLngs([this.first, latlng]));
  }

  use(pen: DrawMode | null) {
    this.pen = pen;
    this.first = null;
    this.ruler.setLatLngs([]);
    this.map.pm.disableDraw();
    this.map.getContainer().classList.toggle("draw-mode", !!pen);
    if (!pen || pen.shape === "pair") return;
    const sketch = { className: "sketch" };
    this.map.pm.enableDraw(pen.shape, {
      snappable: !!pen.snaps,
      snapDistance: SNAP_PX,
      tooltips: false,
      continueDrawing: true,
      pathOptions: { ...sketch, radius: 7 } as L.PathOptions,
      templineStyle: { ...sketch, radius: 7 },
      hintlineStyle: sketch,
    });
  }

  /** The picture, or else a grid of metres. */
  setBackground(picture: L.ImageOverlay | null) {
    this.ground?.remove();
    const at = Array.from({ length: 2 * GRID_M + 1 }, (_, index) => index - GRID_M);
    const lines = at.flatMap((n) => [
      [L.latLng(n, -GRID_M), L.latLng(n, GRID_M)],
      [L.latLng(-GRID_M, n), L.latLng(GRID_M, n)],
    ]);
    this.ground = picture ?? L.polyline(lines, { className: "grid", interactive: false, pane: "tilePane" });
    this.ground.addTo(this.map);
  }

  frame(shapes: Shape[]) {
    const points = shapes.flatMap(({ geometry }) => corners(geometry));
    const picture = this.ground instanceof L.ImageOverlay ? this.ground.getBounds() : null;
    const bounds = picture
      ? boundsOf(points).extend(picture)
      : points.length
        ? boundsOf(points).pad(0.05)
        : BLANK;
    this.map.fitBounds(bounds, { animate: false, maxZoom: 7 });
  }

  reveal([x, y]: Point) {
    this.map.panInside([y, x], { padding: [60, 60], animate: false });
  }

  placeOf(event: MouseEvent): Point {
    return rounded(this.map.mouseEventToLatLng(event));
  }

  /** `flaws` get numbered pins. Only the `chosen` shape has handles, and only while no pen is in use. */
  show(shapes: Shape[], chosen: Shape | undefined, flaws: Point[]) {
    const wanted = new Set(shapes.map(({ geometry }) => geometry));
    for (const [geometry, layer] of this.layers) {
      if (wanted.has(geometry)) continue;
      if (layer === this.editing) this.setEditing(undefined);
      layer.remove();
      this.layers.delete(geometry);
    }
    this.notes.clearLayers();
    for (const shape of shapes) {
      const layer = this.layers.get(shape.geometry) ?? this.add(shape);
      layer.getElement()?.classList.toggle("chosen", shape === chosen);
      if (layer instanceof L.Marker) {
        const label = layer.getElement()?.querySelector(".tag") as HTMLElement;
        label.textContent = shape.kind === "beacon" ? (shape.id?.slice(-4) ?? "") : (shape.name ?? "");
        layer.getElement()?.classList.toggle("nameless", shape.kind === "beacon" && !isAddress(shape.id));
      } else if (shape.kind === "room") {
        const name = element("room-name", shape.name);
        pin(nameCorner(layer), name, { pane: "shadowPane" }).addTo(this.notes);
      }
    }
    this.stack(shapes);
    for (const [index, [x, y]] of flaws.entries())
      pin([y, x], element("flaw", String(index + 1)), { zIndexOffset: 1000 }).addTo(this.notes);
    this.setEditing(this.pen ? undefined : chosen);
  }

  /** Small ones on top, or a bed could not be clicked through its room. */
  private stack(shapes: Shape[]) {
    const paths = shapes
      .map(({ geometry }) => this.layers.get(geometry))
      .filter((each) => each instanceof L.Polyline);
    const size = (path: L.Polyline) =>
      this.map.distance(path.getBounds().getNorthWest(), path.getBounds().getSouthEast());
    for (const path of paths.sort((a, b) => size(b) - size(a))) path.bringToFront();
  }

  private add({ kind, geometry }: Shape): Layer {
    let current = geometry;
    let layer: Layer;
    if (geometry.type === "Point") {
      const html = element(`piece ${kind}`);
      html.append(element("tag"));
      const icon = L.divIcon({ html, className: "placed", iconSize: [22, 22] });
      const [x, y] = geometry.coordinates as Point;
      layer = L.marker([y, x], { icon, draggable: true, keyboard: false });
    } else {
      const options = { className: `placed shape-${kind}`, bubblingMouseEvents: false };
      const geoman = { pmIgnore: false, snapIgnore: kind !== "room" };
      layer = L.GeoJSON.geometryToLayer(
        { type: "Feature", properties: {}, geometry },
        { ...options, ...geoman },
      ) as Layer;
    }
    layer.on("click", () => this.listener().chosen(current));
    layer.on("dragend pm:edit", () => {
      // The layer stays, under its new geometry: Geoman may be in the middle of a drag.
      const from = current;
      current = layer instanceof L.Marker ? point(rounded(layer.getLatLng())) : geometryOf(layer);
      this.layers.delete(from);
      this.layers.set(current, layer);
      this.listener().reshaped(from, current);
    });
    this.layers.set(geometry, layer);
    return layer.addTo(this.map);
  }

  private setEditing(shape: Shape | undefined) {
    const layer = shape && this.layers.get(shape.geometry);
    if (layer === this.editing) return;
    if (this.editing instanceof L.Polyline) {
      this.editing.pm.disable();
      if (this.editing.pm.layerDragEnabled()) this.editing.pm.disableLayerDrag();
    }
    this.editing = layer;
    if (!shape || !(layer instanceof L.Polyline)) return;
    if (shape.kind === "bed") layer.pm.enableLayerDrag();
    else if (corners(shape.geometry).length <= MAX_HANDLES)
      layer.pm.enable({ snapDistance: SNAP_PX, removeLayerBelowMinVertexCount: false });
  }

  private measure(place: L.LatLng) {
    const first = this.first;
    if (first?.equals(place)) return;
    this.first = first ? null : place;
    this.ruler.setLatLngs([first ?? place, place]).bringToFront();
    if (first) this.listener().drawn({ type: "LineString", coordinates: [rounded(first), rounded(place)] });
  }
}

/** The plan's layer for the editor. It hands its canvas to `onReady`. */
export function EditorLayer(props: { listener: () => Listener; onReady: (canvas: EditorCanvas) => void }) {
  const { map } = usePlan();
  useLayoutEffect(() => props.onReady(new EditorCanvas(map, props.listener)), []);
  return null;
}
