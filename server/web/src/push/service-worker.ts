/**
 * Shows pushed notices, and answers them. It handles no request and keeps no copy of anything,
 * so what the page shows always comes from the server.
 */
declare const self: ServiceWorkerGlobalScope;

/** The payload that `server/notices/push.py` sends. */
interface Notice {
  title: string;
  body: string;
  link: string | null;
  alert_id: number | null;
  calls_for_help: boolean;
  sent_ms: number;
}

const LATE_MS = 120_000;
const TIMEOUT_MS = 10_000;
const UNREADABLE = { title: "Stepward", body: "Open Stepward: there may be an alert.", calls_for_help: true };

self.addEventListener("install", () => self.skipWaiting());

self.addEventListener("push", (event) => {
  let notice: Partial<Notice> = UNREADABLE;
  try {
    notice = event.data?.json() ?? UNREADABLE;
  } catch {}
  event.waitUntil(receive(notice));
});

self.addEventListener("notificationclick", (event) => {
  const notice: Partial<Notice> = event.notification.data ?? {};
  event.notification.close();
  event.waitUntil(event.action === "going" ? answer(notice) : open(notice));
});

/** One for each alert: a newer one replaces it, and sounds again if it calls for help. */
function show(notice: Partial<Notice>) {
  const loud = notice.calls_for_help ?? false;
  const options = {
    body: notice.body,
    tag: `alert-${notice.alert_id ?? "none"}`,
    icon: "/static/icon-192.png",
    data: notice,
    timestamp: notice.sent_ms,
    renotify: loud || !notice.alert_id,
    requireInteraction: loud,
    vibrate: loud ? [600, 200, 600, 200, 600, 200, 1200] : undefined,
    actions: notice.link ? [{ action: "going", title: "I'm going" }] : [],
  };
  return self.registration.showNotification(notice.title ?? UNREADABLE.title, options);
}

async function receive(notice: Partial<Notice>) {
  const lateMs = Date.now() - (notice.sent_ms ?? Date.now());
  const late = lateMs > LATE_MS ? `Sent ${Math.round(lateMs / 60_000)} min ago.\n` : "";
  await show({ ...notice, body: late + (notice.body ?? "") });
  if (notice.link) await post(`${notice.link}/received`).catch(() => {});
}

/** To the server from which this worker came, whichever address the link has. */
function post(link: string) {
  const abort = new AbortController();
  setTimeout(() => abort.abort(), TIMEOUT_MS);
  const request = { method: "POST", headers: { Accept: "application/json" }, signal: abort.signal };
  return fetch(new URL(link, self.location.origin).pathname, request);
}

async function answer(notice: Partial<Notice>) {
  try {
    const response = await post(notice.link ?? "");
    const { title, lines }: { title: string; lines: string[] } = await response.json();
    await show({ title, body: lines.join("\n"), alert_id: notice.alert_id });
  } catch {
    const body = `NOT acknowledged: the server cannot be reached. Try again.\n${notice.body}`;
    await show({ ...notice, body });
  }
}

async function open({ alert_id }: Partial<Notice>) {
  const hash = alert_id ? `#/alerts/${alert_id}` : "#/";
  const windows = await self.clients.matchAll({ type: "window", includeUncontrolled: true });
  const dashboard = windows.find(({ url }) => new URL(url).pathname === "/" && !url.includes("#/wall"));
  dashboard?.postMessage({ hash });
  await (dashboard?.focus() ?? self.clients.openWindow(`/${hash}`));
}

export {};
