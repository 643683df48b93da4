/** Loads one alert with its evidence and history. */
import { api, unwrap } from "../api";

export function loadAlert(id: number) {
  return unwrap(api.GET("/api/v1/alerts/{id}", { params: { path: { id } } }));
}

/** An alert with its evidence. */
export type ExplainedAlert = Awaited<ReturnType<typeof loadAlert>>;
