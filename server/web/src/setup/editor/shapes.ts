/** A floor as the editor holds it, and as GeoJSON. */
import { Refusal, type Schemas } from "../../api";
import type { Placement } from "../../plan/picture";

export type Point = [x: number, y: number];
export type Geometry = Exclude<GeoJSON.Geometry, GeoJSON.GeometryCollection>;

export const KINDS = {
  room: "Room",
  door: "Door",
  exit: "Exit",
  bed: "Bed",
  beacon: "Beacon",
  wall: "Wall",
  obstacle: "Obstacle",
};

export interface Shape {
  kind: keyof typeof KINDS;
  geometry: Geometry;
  name?: string;
  /** A saved room's, by which the server knows it under any name. */
  room_id?: number;
  /** A room's. Without one, a saved room keeps its use, and a new one goes by its name. */
  use?: Schemas["Room"]["use"];
  /** A beacon's: its radio's address. */
  id?: string;
  /** A door's. */
  width_m?: number;
}

export interface Drawing {
  shapes: Shape[];
  north: number;
  picture?: Placement;
}

const MAX_FILE_MIB = 8;
const MAX_FEATURES = 10_000;
const MAX_COORDINATE_M = 100_000;
/** How many lists lie around a position. */
const DEPTHS: Record<string, number> = {
  Point: 0,
  LineString: 1,
  MultiLineString: 2,
  Polygon: 2,
  MultiPolygon: 3,
};

export function point(coordinates: Point): Geometry {
  return { type: "Point", coordinates };
}

export function corners(geometry: Geometry): Point[] {
  return [geometry.coordinates].flat(DEPTHS[geometry.type] as 0) as Point[];
}

export function moved(geometry: Geometry, move: (from: Point) => Point): Geometry {
  const deep = (part: unknown[]): unknown =>
    typeof part[0] === "number" ? move(part as Point) : part.map((each) => deep(each as unknown[]));
  return { type: geometry.type, coordinates: deep(geometry.coordinates) } as Geometry;
}

export function plainAddress(text: string): string {
  const digits = text.replace(/[\s:-]/g, "").toUpperCase();
  return isAddress(digits) ? digits : text;
}

export function isAddress(id = ""): boolean {
  return /^[0-9A-F]{16}$/.test(id);
}

export function title({ kind, name, id }: Shape): string {
  if (kind === "beacon") return `Beacon ${name || (isAddress(id) ? id?.slice(-4) : id)}`;
  return name || KINDS[kind];
}

export function toGeoJson({ shapes, north, picture }: Drawing) {
  return {
    type: "FeatureCollection",
    magnetic_north_deg: north,
    picture,
    doors: shapes
      .filter(({ kind }) => kind === "door")
      .map(({ geometry, width_m }) => ({ x: geometry.coordinates[0], y: geometry.coordinates[1], width_m })),
    features: shapes
      .filter(({ kind }) => kind !== "door")
      .map(({ geometry, ...properties }) => ({ type: "Feature", properties, geometry })),
  };
}

function refuse(cause: string): never {
  throw new Refusal(cause, 422);
}

const fields = (value: unknown) =>
  (value && typeof value === "object" ? value : {}) as Record<string, unknown>;
const text = (value: unknown) =>
  typeof value === "string" || typeof value === "number" ? String(value) : undefined;
const metres = (value: unknown): value is number =>
  typeof value === "number" && Math.abs(value) <= MAX_COORDINATE_M;

function drawable(part: unknown, depth: number): boolean {
  if (!Array.isArray(part) || !part.length) return false;
  return depth ? part.every((each) => drawable(each, depth - 1)) : metres(part[0]) && metres(part[1]);
}

function toShape(feature: unknown, index: number): Shape {
  const { kind, name, use, id, room_id } = fields(fields(feature).properties);
  const { type, coordinates } = fields(fields(feature).geometry);
  const kinds = Object.keys(KINDS).filter((each) => each !== "door");
  if (!kinds.includes(kind as string))
    refuse(`feature ${index + 1} needs a "kind", one of ${kinds.join(", ")}`);
  if (!Object.hasOwn(DEPTHS, String(type)) || !drawable(coordinates, DEPTHS[String(type)] as number))
    refuse(
      `feature ${index + 1} is not a point, line or polygon in metres, within 100 km of the plan's origin`,
    );
  return {
    kind: kind as Shape["kind"],
    geometry: moved({ type, coordinates } as Geometry, ([x, y]) => [x, y]),
    name: text(name),
    room_id: kind === "room" && typeof room_id === "number" ? room_id : undefined,
    use: text(use) as Shape["use"],
    id: kind === "beacon" ? plainAddress(text(id) ?? `feature ${index + 1}`) : undefined,
  };
}

/** Checks only that it can be drawn. The server judges the rest, when it is saved. */
export function fromGeoJson(source: unknown): Drawing {
  const { features, doors, picture, magnetic_north_deg: north = 0 } = fields(source);
  if (!Array.isArray(features))
    refuse('a plan must be a GeoJSON FeatureCollection, with a list of "features"');
  if (features.length > MAX_FEATURES) refuse("a floor may have at most 10,000 features");
  if (typeof north !== "number") refuse("magnetic_north_deg must be a number");
  const shapes = features.map(toShape).filter((_, index) => !features[index].properties.from_doors);
  for (const { x, y, width_m } of Array.isArray(doors) ? doors.map(fields) : []) {
    if (!metres(x) || !metres(y)) refuse('each of the "doors" needs an x and a y in metres');
    shapes.push({ kind: "door", geometry: point([x, y]), width_m: metres(width_m) ? width_m : 1 });
  }
  const { x, y, width_m } = fields(picture);
  return {
    shapes,
    north,
    picture: metres(x) && metres(y) && metres(width_m) ? { x, y, width_m } : undefined,
  };
}

export async function readGeoJson(file: File): Promise<Drawing> {
  if (file.size > MAX_FILE_MIB * 2 ** 20) refuse(`a plan may have at most ${MAX_FILE_MIB} MiB`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const wide =
    bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "";
  let content = new TextDecoder(wide || "utf-8").decode(bytes);
  if (!wide && content.includes("\ufffd")) content = new TextDecoder("windows-1252").decode(bytes);
  let source: unknown;
  try {
    source = JSON.parse(content);
  } catch (error) {
    refuse(`this file is not GeoJSON: ${(error as Error).message}`);
  }
  const drawing = fromGeoJson(source);
  const [first, ...others] = drawing.shapes.flatMap(({ geometry }) => corners(geometry));
  if (first && others.length && others.every(([x, y]) => Math.hypot(x - first[0], y - first[1]) < 0.1))
    refuse("this plan seems to be in degrees of longitude and latitude; it must be in metres");
  return drawing;
}
