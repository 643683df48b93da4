/** Fetches a report as JSON. */
import { unwrap } from "../api";

/** A report that was asked for without a `format`, and so is not a file. */
export async function json<T>(request: Parameters<typeof unwrap<T>>[0]) {
  return (await unwrap(request)) as Exclude<T, string>;
}
