/** What happens when the page's own script throws. Plain DOM, since it may be the rendering that is broken. */
import { signal } from "@preact/signals";
import { loop } from "../alerts/sound";
import { who } from "../alerts/words";
import { Refusal } from "../api";
import { alerts } from "../feed";
import { role } from "../session";

/** Longer than a part that has failed, or the feed, waits before it tries again. */
const RECOVERED_AFTER_MS = 4000;
const SILENCE_FOR_MS = 300_000;
const TITLE = "Not live";

export const failed = signal(false);

let banner: HTMLElement | undefined;
let sound: AudioBufferSourceNode | undefined;
let recovery: number | undefined;
let silencedUntil = 0;

export function watchForFailures() {
  // An event without an error is from an extension, or is a browser's remark about layout.
  addEventListener("error", ({ error }) => error && fail());
  addEventListener("unhandledrejection", ({ reason }) => !isOfNetwork(reason) && fail());
}

function isOfNetwork(reason: unknown): boolean {
  return (
    reason instanceof Refusal || reason instanceof DOMException || /fetch|load failed/i.test(`${reason}`)
  );
}

function fail() {
  clearTimeout(recovery);
  recovery = window.setTimeout(recover, RECOVERED_AFTER_MS);
  if (!banner) {
    banner = newBanner();
    document.body.prepend(banner);
    reloadIfUpgraded();
  }
  // Each by itself, since any may be what is broken.
  for (const step of [startSound, listAlerts, markFailed]) {
    try {
      step();
    } catch {}
  }
}

function newBanner(): HTMLElement {
  const element = (tag: string, values: object) => Object.assign(document.createElement(tag), values);
  const made = element("div", { className: "banner lost failure" });
  const textContent = "This page has failed, and is not live. Check on residents in person. Trying again…";
  const said = element("p", { textContent });
  said.setAttribute("role", "alert");
  made.append(
    said,
    element("button", { className: "small", textContent: "Silence 5 min", onclick: silence }),
    element("button", { className: "small", textContent: "Reload", onclick: () => location.reload() }),
    element("small", {}),
  );
  return made;
}

function startSound() {
  const staff = role() === "administrator" || role() === "caregiver";
  if (staff && performance.now() >= silencedUntil) sound ??= loop("offline");
}

function stopSound() {
  sound?.stop();
  sound = undefined;
}

function silence() {
  silencedUntil = performance.now() + SILENCE_FOR_MS;
  stopSound();
}

/** In case their cards are what cannot be drawn. */
function listAlerts() {
  const open = alerts.peek().filter(({ care }) => care);
  const words = open.map((alert) =>
    [`${alert.title}: ${who(alert)}`, alert.position?.room, alert.position?.floor].filter(Boolean).join(", "),
  );
  if (banner?.lastChild) banner.lastChild.textContent = words.length ? `Open: ${words.join("; ")}.` : "";
}

function markFailed() {
  if (!document.title.startsWith(TITLE)) document.title = `${TITLE} · ${document.title}`;
  failed.value = true;
}

function recover() {
  banner?.remove();
  banner = undefined;
  stopSound();
  failed.value = false;
}

/** A reload may cost the browser's permission to sound, so it is done only where it can help. */
async function reloadIfUpgraded() {
  const page = await fetch("/", { method: "HEAD", cache: "no-store" }).catch(() => null);
  const builtMs = Date.parse(page?.headers.get("Last-Modified") ?? "");
  // Whole hours are ignored: `lastModified` is in local time, in which an hour can come twice.
  if (page?.ok && (builtMs - Date.parse(document.lastModified)) % 3_600_000) location.reload();
}
