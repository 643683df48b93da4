/** This browser's Web Push subscription: turning it on and off, and keeping it alive. */
import { signal } from "@preact/signals";
import { allPages, api, byId, Refusal, type Schemas, unwrap } from "../api";
import { session } from "../session";

export type Subscription = Schemas["Subscription"];
type Priority = Subscription["least_priority"];

export const supported = "serviceWorker" in navigator && "PushManager" in window && "Notification" in window;

/** As the server has it; null if this browser gets no notices, and undefined until that is known. */
export const own = signal<Subscription | null | undefined>(undefined);
/** They were turned on here, and no longer come. */
export const lapsed = signal(false);

function user(): string {
  return typeof session.value === "object" ? session.value.user : "";
}

type Wanted = Pick<Subscription, "id" | "user_name" | "least_priority">;

const STORED_AS = "stepward.push";

/** What was last turned on here. It outlives a sign-out, so a ward's phone goes on for whoever signs in next. */
const wanted = {
  get(): Wanted | undefined {
    try {
      return JSON.parse(localStorage.getItem(STORED_AS) ?? "");
    } catch {}
  },
  set(subscription?: Wanted) {
    try {
      localStorage.setItem(
        STORED_AS,
        JSON.stringify(subscription, ["id", "user_name", "least_priority"]) ?? "",
      );
    } catch {}
  },
};

/** Such as "iPhone", to tell one user's devices apart. */
export function deviceName(): string {
  const kind = /iPhone|iPad|Android|Windows|Mac|Linux/.exec(navigator.userAgent)?.[0];
  if (kind === "iPhone" || kind === "iPad") return kind;
  return kind === "Android" ? "Android phone" : `${kind ?? "other"} computer`;
}

export function subscriptions() {
  return allPages(api.GET("/api/v1/push/subscriptions"));
}

async function pushManager() {
  await navigator.serviceWorker.register("/service-worker.js");
  return (await navigator.serviceWorker.ready).pushManager;
}

async function digest(text: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return Array.from(new Uint8Array(hash), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function remove(id: number) {
  return unwrap(api.DELETE("/api/v1/push/subscriptions/{id}", byId(id)));
}

/** With `afresh`, the browser's subscription is replaced, as when its push service has dropped it. */
async function subscribe(least_priority: Priority, afresh: boolean) {
  const { public_key } = await unwrap(api.GET("/api/v1/push/key"));
  const manager = await pushManager();
  if (afresh) await (await manager.getSubscription())?.unsubscribe();
  const made = await manager
    .subscribe({ userVisibleOnly: true, applicationServerKey: public_key })
    .catch(() => {
      throw new Refusal("this browser cannot reach its push service, which needs the internet", 503);
    });
  const { p256dh = "", auth = "" } = made.toJSON().keys ?? {};
  const body = { endpoint: made.endpoint, keys: { p256dh, auth }, device: deviceName(), least_priority };
  const saved = await unwrap(api.POST("/api/v1/push/subscriptions", { body }));
  const replaced = wanted.get()?.id;
  wanted.set(saved);
  [own.value, lapsed.value] = [saved, false];
  if (replaced && replaced !== saved.id) await remove(replaced).catch(() => {});
}

/** Call from a tap: browsers ask for permission only then. */
export async function turnOn(leastPriority: Priority) {
  if ((await Notification.requestPermission()) !== "granted")
    throw new Refusal(
      "this browser does not allow Stepward's notifications; allow them in its settings",
      403,
    );
  await subscribe(leastPriority, !own.value);
}

export async function turnOff() {
  if (own.value) await remove(own.value.id);
  wanted.set();
  [own.value, lapsed.value] = [null, false];
}

/** Renews a subscription that has ended. One that somebody has removed stays so, and shows as `lapsed`. */
export async function check() {
  const last = wanted.get();
  if (!supported || !last) {
    [own.value, lapsed.value] = [null, false];
    return;
  }
  const known = (await subscriptions()).find((each) => each.id === last.id);
  const allowed = Notification.permission === "granted";
  const here = allowed ? await (await pushManager()).getSubscription() : null;
  const same = here && (await digest(here.endpoint)) === known?.endpoint_digest && known.user_name === user();
  if (known && same && !known.ended) {
    [own.value, lapsed.value] = [known, false];
    return;
  }
  const lapse = () => {
    [own.value, lapsed.value] = [null, true];
  };
  const removed = !known && last.user_name === user();
  if (allowed && !removed) await subscribe(last.least_priority, known?.ended === "expired").catch(lapse);
  else lapse();
}
