/** A floor's plan on a Leaflet map. One unit is a metre; Leaflet's latitude is y. */
import L from "leaflet";
import type { Schemas } from "../api";
import { type Placement, pictureLayer } from "./picture";

/** Leaflet takes a string for HTML, so text always goes in as an element. */
export function element(className: string, text = ""): HTMLElement {
  return Object.assign(document.createElement("div"), { className, textContent: text });
}

export function pin(
  place: L.LatLngExpression,
  content: HTMLElement,
  options: L.MarkerOptions = {},
): L.Marker {
  const icon = L.divIcon({ html: content, className: "pin", iconSize: [0, 0] });
  return L.marker(place, { icon, interactive: false, keyboard: false, ...options });
}

export function pixelsPerMetre(map: L.Map): number {
  return 2 ** map.getZoom();
}

const ROOM_NAME_PX_PER_LETTER = 6.2;
const LEVEL_M = 0.5;

/** The left end of a room's top side. The corner of an L-shaped room's bounds may lie in another room. */
export function nameCorner(room: L.Polygon | L.Polyline): L.LatLng {
  const bounds = room.getBounds();
  const top = (room.getLatLngs().flat(2) as L.LatLng[]).filter(
    ({ lat }) => lat > bounds.getNorth() - LEVEL_M,
  );
  return top.sort((a, b) => a.lng - b.lng)[0] ?? bounds.getNorthWest();
}

/** With more, each kind is drawn as one shape: drawing thousands would hold up an alert's card. */
const MAX_SHAPES = 500;

function merged(features: GeoJSON.Feature[]): GeoJSON.Feature[] {
  const kinds = new Map<string, GeoJSON.Position[][][]>();
  const others = features.filter(({ properties, geometry }) => {
    if (geometry.type !== "Polygon") return true;
    if (!kinds.has(properties?.kind)) kinds.set(properties?.kind, []);
    kinds.get(properties?.kind)?.push(geometry.coordinates);
    return false;
  });
  const wholes = [...kinds].map(
    ([kind, coordinates]): GeoJSON.Feature => ({
      type: "Feature",
      properties: { kind },
      geometry: { type: "MultiPolygon", coordinates },
    }),
  );
  return [...wholes, ...others];
}

export function drawFloor(
  map: L.Map,
  floor: Schemas["Floor"],
  beacons: Schemas["Beacon"][],
  scale: number,
): L.FeatureGroup {
  const group = L.featureGroup();
  const plan = floor.plan as unknown as GeoJSON.FeatureCollection;
  const names: { text: string; room: L.Polygon; label?: L.Marker }[] = plan.features
    .filter(({ properties }) => properties?.kind === "room")
    .map((room) => ({ text: room.properties?.name, room: L.GeoJSON.geometryToLayer(room) as L.Polygon }));
  // Not in the group, whose bounds are the building's and not the sheet's.
  const picture = pictureLayer(floor, floor.plan.picture as Placement | undefined);
  if (picture) group.on("add", () => picture.addTo(map)).on("remove", () => picture.remove());
  L.geoJSON(plan.features.length > MAX_SHAPES ? merged(plan.features) : plan.features, {
    interactive: false,
    style: (feature) => ({ className: `shape-${feature?.properties.kind} ${picture ? "over-picture" : ""}` }),
    pointToLayer: (feature, place) => {
      const { kind, name } = feature.properties;
      return pin(place, element(`spot-${kind}`, kind === "exit" ? (name ?? "Exit") : ""), {
        pane: "shadowPane",
      });
    },
  }).addTo(group);
  for (const beacon of beacons)
    pin([beacon.y, beacon.x], element("spot-beacon"), { pane: "shadowPane" }).addTo(group);

  // Only those in or near the view are made: thousands of elements would hold up an alert's card.
  function showNamesThatFit() {
    const view = map.getBounds().pad(1);
    for (const name of names) {
      const bounds = name.room.getBounds();
      const width = (bounds.getEast() - bounds.getWest()) * pixelsPerMetre(map);
      if (width >= name.text.length * ROOM_NAME_PX_PER_LETTER * scale + 8 && view.intersects(bounds)) {
        name.label ??= pin(nameCorner(name.room), element("room-name", name.text), { pane: "shadowPane" });
        group.addLayer(name.label);
      } else if (name.label) group.removeLayer(name.label);
    }
  }
  map.on("moveend", showNamesThatFit);
  group.on("add", showNamesThatFit).on("remove", () => map.off("moveend", showNamesThatFit));
  return group.addTo(map);
}

/** The outlines of a floor's rooms, in metres. */
export function roomOutlines(floor: Schemas["Floor"]): Outline[] {
  const { features } = floor.plan as unknown as GeoJSON.FeatureCollection;
  return features.flatMap(({ properties, geometry }) =>
    properties?.kind === "room" && geometry.type === "Polygon" ? [geometry.coordinates[0] as Outline] : [],
  );
}

export type Outline = [x: number, y: number][];

/** By the even-odd rule. */
export function encloses(outline: Outline, x: number, y: number): boolean {
  let inside = false;
  let [x0, y0] = outline.at(-1) ?? [0, 0];
  for (const [x1, y1] of outline) {
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    [x0, y0] = [x1, y1];
  }
  return inside;
}
