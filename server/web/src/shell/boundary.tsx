/** An error boundary that retries. */
import type { ComponentChildren } from "preact";
import { useEffect, useErrorBoundary } from "preact/hooks";

const RETRY_MS = 2000;

/** Keeps a failure in drawing its children from the rest of the page, reports it, and draws them again. */
export function Boundary({ children }: { children: ComponentChildren }) {
  const [error, reset] = useErrorBoundary((thrown) => reportError(thrown));
  useEffect(() => {
    if (!error) return;
    const timer = setInterval(reset, RETRY_MS);
    return () => clearInterval(timer);
  }, [error]);
  return error ? null : children;
}
