/** What every staff page does for notices: it keeps this browser subscribed, and confirms that drills show. */
import { BellOff } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { api, byId } from "../api";
import { alerts } from "../feed";
import { route } from "../route";
import { check, deviceName, lapsed } from "./subscription";

const CHECK_EVERY_MS = 5 * 60_000;

/** Tells apart two screens of one kind that share an account. */
const SCREEN = Math.random().toString(36).slice(2, 5).toUpperCase();

function keepSubscribed() {
  const worker = navigator.serviceWorker as ServiceWorkerContainer | undefined; // only over HTTPS
  // While the server cannot be reached, the page says so already.
  const checkQuietly = () => check().catch(() => {});
  const follow = ({ data }: MessageEvent<{ hash: string }>) => {
    location.hash = data.hash;
  };
  worker?.register("/service-worker.js").catch(() => {});
  worker?.addEventListener("message", follow);
  document.addEventListener("visibilitychange", checkQuietly);
  const timer = setInterval(checkQuietly, CHECK_EVERY_MS);
  checkQuietly();
  return () => {
    clearInterval(timer);
    document.removeEventListener("visibilitychange", checkQuietly);
    worker?.removeEventListener("message", follow);
  };
}

function confirmDrills() {
  let confirmed: number | undefined;
  return alerts.subscribe((open) => {
    const id = open.find(({ kind }) => kind === "drill")?.id;
    if (!id || id === confirmed) return;
    confirmed = id;
    const name = `${route.peek()[0] === "wall" ? "wall display" : deviceName()} (${SCREEN})`;
    api.POST("/api/v1/drills/{id}/screens", { ...byId(id), body: { name } }).catch(() => {
      confirmed = undefined;
    });
  });
}

export function useNotifications() {
  useEffect(keepSubscribed, []);
  useEffect(confirmDrills, []);
}

export function LapsedNotifications() {
  if (!lapsed.value) return null;
  return (
    <div class="banner">
      <BellOff />
      <p role="alert">This device no longer gets alerts while Stepward is closed.</p>
      <a class="button small" href="#/settings/account">
        See why
      </a>
    </div>
  );
}
