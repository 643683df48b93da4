/** The live feed: its WebSocket, and the signals that hold its latest state. */
import { batch, computed, signal } from "@preact/signals";
import { api, type Schemas } from "./api";
import { byName } from "./text";

export type Resident = Schemas["LiveResident"];
export type Alert = Schemas["Alert"];
type Message = Schemas["LiveMessage"];

/** The server sends a heartbeat every second. Three missed ones mean that the feed is lost. */
const SILENCE_MS = 3500;
const RECONNECT_MS = 250; // so at every tick: a call that waited for the server must not wait for the page too
const TICK_MS = 500;
export const CLOCK_EVERY_MS = 30_000;
/** A message that is this much earlier or later than expected shows a step of the server's clock. */
const STEP_MS = 2 * SILENCE_MS;
/** The lists that each kind of message must have. */
const LISTS: Record<Message["type"], string[]> = {
  snapshot: ["residents", "alerts"],
  update: ["residents"],
  alerts: ["alerts"],
  heartbeat: [],
};

export const connection = signal<"connecting" | "live" | "lost">("connecting");
export const residents = signal<ReadonlyMap<number, Resident> | null>(null);
export const residentsByName = computed(() => [...(residents.value?.values() ?? [])].sort(byName));
/** Those that are not resolved. */
export const alerts = signal<readonly Alert[]>([]);
export const condition = signal<Schemas["Condition"] | null>(null);
export const thresholds = signal<Schemas["Thresholds"] | null>(null);
export const layoutVersion = signal<number | null>(null);
/** Goes up with each snapshot, after which anything else that was fetched may be out of date. */
export const snapshots = signal(0);
/** The server's clock in ms, running on while the feed is lost. The browser's may be wrong. */
export const now = signal(Date.now());
/** When the feed last spoke before it was lost. */
export const lastHeard = signal<number | null>(null);
/** For each time that the page held when the server's clock was stepped: the step, in ms. Ages allow for it. */
export const clockSteps = signal<ReadonlyMap<string, number>>(new Map());

function parseMessage(data: string): Message {
  const message = JSON.parse(data);
  const whole = LISTS[message.type as Message["type"]]?.every((name) => Array.isArray(message[name]));
  if (!whole || Number.isNaN(Date.parse(message.now))) throw new Error("the feed sent an unknown message");
  return message;
}

function allowForStep(stepMs: number) {
  const times = [
    ...[...(residents.value?.values() ?? [])].flatMap((each) => [each.last_report, each.position?.time]),
    ...alerts.value.flatMap((each) => [each.since, each.position?.time]),
  ].filter((time) => typeof time === "string");
  clockSteps.value = new Map(times.map((time) => [time, (clockSteps.value.get(time) ?? 0) + stepMs]));
}

/** Follows the feed until the returned function is called. */
export function followFeed(): () => void {
  let socket: WebSocket | null = null;
  let heardAt = stopwatch();
  let triedAt = stopwatch();
  let serverTime: number | null = null;
  let tickedAt = stopwatch();
  // Movement is drawn once a tick, however often it comes. Alerts do not wait.
  const moved = new Map<number, Resident>();

  function apply(message: Message) {
    // After a longer silence, a step cannot be told from a sleeping phone or a message that was held up.
    const stepMs =
      serverTime === null || heardAt() > SILENCE_MS ? 0 : Date.parse(message.now) - serverTime - heardAt();
    const stepped = Math.abs(stepMs) > STEP_MS;
    if (stepped) {
      flush();
      allowForStep(stepMs);
    }
    serverTime = Date.parse(message.now);
    heardAt = triedAt = stopwatch();
    connection.value = "live";
    if ("condition" in message) condition.value = message.condition;
    if ("alerts" in message) alerts.value = message.alerts;
    if (message.type === "snapshot") {
      moved.clear();
      residents.value = new Map(message.residents.map((resident) => [resident.id, resident]));
      layoutVersion.value = message.layout_version;
      thresholds.value = message.thresholds;
      snapshots.value++;
    }
    if (message.type === "update") for (const resident of message.residents) moved.set(resident.id, resident);
    if ("alerts" in message || stepped) flush();
  }

  function flush() {
    if (serverTime !== null) now.value = serverTime + heardAt();
    if (moved.size) residents.value = new Map([...(residents.value ?? []), ...moved]);
    moved.clear();
  }

  function drop() {
    if (socket) {
      socket.onmessage = socket.onclose = null;
      socket.close();
    }
    socket = null;
  }

  function lose() {
    drop();
    triedAt = stopwatch();
    connection.value = "lost";
    lastHeard.value = serverTime;
    // A browser does not say why a WebSocket was refused. If the session has ended, this finds out.
    api.GET("/api/v1/session").catch(() => {});
  }

  function connect() {
    triedAt = stopwatch();
    socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/v1/live`);
    socket.onclose = lose;
    socket.onmessage = (event) => {
      try {
        batch(() => apply(parseMessage(event.data)));
      } catch (error) {
        lose(); // a new connection begins with a snapshot
        throw error;
      }
    };
  }

  function tick() {
    if (tickedAt() < TICK_MS * 0.8) return;
    tickedAt = stopwatch();
    if (socket && triedAt() > SILENCE_MS) lose();
    else if (!socket && triedAt() > RECONNECT_MS) connect();
    batch(flush);
  }

  connect();
  // The page's own timer serves where the worker cannot be loaded.
  const timer = setInterval(tick, TICK_MS);
  const ticker = new Worker("/static/ticker.js");
  ticker.onmessage = tick;
  ticker.postMessage(TICK_MS);
  document.addEventListener("visibilitychange", tick);
  return () => {
    clearInterval(timer);
    ticker.terminate();
    document.removeEventListener("visibilitychange", tick);
    drop();
    batch(() => {
      connection.value = "connecting";
      alerts.value = [];
      residents.value = condition.value = layoutVersion.value = lastHeard.value = null;
    });
  };
}

/** Keeps `now` on the server's clock for those who have no feed, until the returned function is called. */
export function followClock(): () => void {
  async function ask() {
    const answered = await api.GET("/api/v1/session").catch(() => null);
    now.value = Date.parse(answered?.response.headers.get("Date") ?? "") || now.value + CLOCK_EVERY_MS;
  }
  ask();
  const timer = setInterval(ask, CLOCK_EVERY_MS);
  return () => clearInterval(timer);
}

/** Milliseconds since it was started. `performance.now` stops while a phone sleeps; `Date` can be set back. */
function stopwatch(): () => number {
  const [steady, wall] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steady, Date.now() - wall);
}
