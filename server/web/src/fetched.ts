/** Data that a page fetches, and keeps fresh. */
import { useEffect, useState } from "preact/hooks";
import { errorText, Refusal } from "./api";
import { snapshots } from "./feed";

const RETRY_MS = 3000;

interface Fetched<T> {
  key: string;
  value?: T;
  /** Set while `value` is out of date because fetching fails. */
  problem?: string;
}

/**
 * Starts afresh when `key` changes. It loads again, keeping what it has meanwhile, when `version` changes or
 * `reload` is called, and with `everyMs` also on that period and after each snapshot.
 */
export function useFetched<T>(
  key: string,
  load: () => Promise<T>,
  everyMs?: number,
  version?: unknown,
): Omit<Fetched<T>, "key"> & { reload: () => void } {
  const [reloads, setReloads] = useState(0);
  const [state, setState] = useState<Fetched<T>>({ key });
  useEffect(() => {
    let wanted = true;
    let timer: number | undefined;
    async function run() {
      try {
        const value = await load();
        if (wanted) setState({ key, value });
        if (wanted && everyMs) timer = window.setTimeout(run, everyMs);
      } catch (error) {
        if (!wanted) return;
        setState((last) => ({
          key,
          value: last.key === key ? last.value : undefined,
          problem: errorText(error),
        }));
        // Asking again will not change a refusal.
        const refused = error instanceof Refusal && [403, 404, 422].includes(error.status);
        if (!refused || everyMs) timer = window.setTimeout(run, RETRY_MS);
      }
    }
    run();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, version, reloads, everyMs && snapshots.value]);
  return { ...(state.key === key && state), reload: () => setReloads((last) => last + 1) };
}
