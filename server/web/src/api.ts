/** The REST API, typed from the server's OpenAPI document. */
import createClient from "openapi-fetch";
import type { components, paths } from "./schema";
import { capitalise } from "./text";

export type Schemas = components["schemas"];

const TIMEOUT_MS = 10_000;

export const api = createClient<paths>({
  fetch: (request) => {
    const abort = new AbortController();
    setTimeout(() => abort.abort(), TIMEOUT_MS);
    return fetch(request, { signal: abort.signal });
  },
});

/** For a request that may rightly take longer than the client's usual timeout. */
export const NO_TIMEOUT = { fetch: (request: Request) => fetch(request) };

/** The options of a request whose path has an `{id}`. */
export function byId(id: number) {
  return { params: { path: { id } } };
}

export class Refusal extends Error {
  constructor(
    detail: string,
    readonly status: number,
  ) {
    super(detail);
  }
}

export async function unwrap<T>(
  request: Promise<{ data?: T; error?: { detail: string }; response: Response }>,
): Promise<T> {
  const { data, error, response } = await request;
  if (!response.ok)
    throw new Refusal(error?.detail ?? `the server answered ${response.status}`, response.status);
  return data as T;
}

/** All the items of a list, given its first page. */
export async function allPages<T>(first: Parameters<typeof unwrap<{ items: T[]; next: string | null }>>[0]) {
  let page = await unwrap(first);
  const items = page.items;
  while (page.next) {
    page = await unwrap(
      fetch(page.next).then(async (response) => ({ data: await response.json(), response })),
    );
    items.push(...page.items);
  }
  return items;
}

export function errorText(error: unknown): string {
  return `${capitalise(error instanceof Refusal ? error.message : "the server cannot be reached")}.`;
}
