/** Saves a drawing, and finds the shapes that a refusal is about. */
import { api, byId, NO_TIMEOUT, unwrap } from "../../api";
import { corners, type Drawing, fromGeoJson, type Point, type Shape, title, toGeoJson } from "./shapes";

export interface Flaw {
  detail: string;
  at: Point;
  shape?: Shape;
}

interface Saved {
  stored: Drawing;
  /** What the save did to rooms' uses, to rules and to bedrooms. */
  notes: string[];
}

/** The drawing as it is now stored, or its flaws. Any other failure is thrown. */
export async function saveDrawing(id: number, drawing: Drawing): Promise<Saved | Flaw[]> {
  const body = toGeoJson(drawing);
  const request = api.PUT("/api/v1/floors/{id}/drawing", { ...byId(id), body, ...NO_TIMEOUT });
  const { error } = await request;
  const features = drawing.shapes.filter(({ kind }) => kind !== "door");
  const doorAt = (x: number, y: number) =>
    drawing.shapes.find(({ kind, geometry }) => kind === "door" && `${geometry.coordinates}` === `${x},${y}`);
  if (error && "flaws" in error && error.flaws?.length)
    return error.flaws.map(({ detail, feature, x, y }) => ({
      detail,
      at: [x, y],
      shape: feature === null ? doorAt(x, y) : features[feature],
    }));
  const [, number, cause] = error?.detail?.match(/^feature (\d+): (.*)/) ?? [];
  const shape = features[Number(number) - 1];
  if (shape) return [{ detail: `${title(shape)}: ${cause}`, at: corners(shape.geometry)[0] as Point, shape }];
  const saved = await unwrap(request);
  return { stored: fromGeoJson(saved), notes: (saved.notes ?? []) as string[] };
}
