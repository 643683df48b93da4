/** Loads one alert with its evidence and history. */
import { api, byId, unwrap } from "../api";

export function loadAlert(id: number) {
  return unwrap(api.GET("/api/v1/alerts/{id}", byId(id)));
}

/** An alert with its evidence. */
export type ExplainedAlert = Awaited<ReturnType<typeof loadAlert>>;
