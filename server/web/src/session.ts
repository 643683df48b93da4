/** Who is signed in. */
import { signal } from "@preact/signals";
import { api, Refusal, type Schemas, unwrap } from "./api";

const RETRY_MS = 2000;

export const session = signal<Schemas["Session"] | "asking" | "unreachable" | "none" | "ended">("asking");

api.use({
  onRequest({ request }) {
    if (typeof session.value === "object") request.headers.set("X-CSRF-Token", session.value.csrf_token);
  },
  onResponse({ response }) {
    if (response.status === 401 && typeof session.value === "object") session.value = "ended";
  },
});

export async function resumeSession() {
  try {
    session.value = await unwrap(api.GET("/api/v1/session"));
  } catch (error) {
    session.value = error instanceof Refusal && error.status === 401 ? "none" : "unreachable";
    if (session.value === "unreachable") setTimeout(resumeSession, RETRY_MS);
  }
}

export async function signIn(user: string, password: string) {
  session.value = await unwrap(api.POST("/api/v1/session", { body: { user, password } }));
}

export async function signOut() {
  await unwrap(api.DELETE("/api/v1/session"));
  session.value = "none";
}

export function role() {
  return typeof session.value === "object" ? session.value.role : null;
}
