/** Gets attention: by sound, by the tab's title, and through a screen reader. */
import { signal } from "@preact/signals";
import { Play, Volume2, VolumeX } from "lucide-preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { link } from "../feed";
import { home } from "../home";
import { role, session } from "../session";
import { failed } from "../shell/failure";
import { isBlind, problems, unsavedAlarms } from "../shell/trust";
import { Dialog } from "../ui/dialog";
import { PRIORITIES, ringKey, waiting } from "./open";
import { blocked, playOnce, prepareSound, ring, type Tune } from "./sound";
import { urgency, wallNames, where, who, whyAgain } from "./words";

/** Longer than a phone takes to change access points, or the server to restart. */
const BLIND_RINGS_AFTER_MS = 10_000;
const SILENCE_FOR_MS = 300_000;

const blind = signal<"no" | "briefly" | "ringing" | "silenced">("no");

export function Ringing() {
  const staff = useRef(false);
  if (session.value !== "ended") staff.current = role() === "administrator" || role() === "caregiver";
  const signedOut = staff.current && session.value === "ended";
  const cutOff = signedOut || link.value === "lost";
  const unsaved = unsavedAlarms.value;
  const blinded = signedOut || isBlind.value || unsaved.length > 0;

  // Another unsaved alarm ends a silence.
  const alarmsCome = useArrivals(unsaved);
  const alertsCome = useArrivals(waiting.value.map(ringKey));

  useEffect(() => {
    if (staff.current) prepareSound();
  }, [staff.current]);

  useEffect(() => {
    blind.value = blinded ? "briefly" : "no";
  }, [blinded, alarmsCome]);
  useEffect(() => {
    if (blind.value !== "briefly" && blind.value !== "silenced") return;
    const waitMs = blind.value === "briefly" ? BLIND_RINGS_AFTER_MS : SILENCE_FOR_MS;
    const timer = setTimeout(() => {
      blind.value = "ringing";
    }, waitMs);
    return () => clearTimeout(timer);
  }, [blind.value]);

  const first = waiting.value[0];
  let tune: Tune | null = first?.priority ?? null;
  if (blind.value === "ringing" && tune !== "emergency") tune = "blind";
  if (unsaved.length && blind.value !== "silenced") tune = "emergency";
  // Nothing can be acknowledged while cut off, so silencing has to cover the alerts too.
  if (blind.value === "silenced" && cutOff) tune = null;
  // A new alert starts the tune again, so that it is not lost in the pause of an older one.
  useLayoutEffect(() => ring(tune), [tune, alertsCome, alarmsCome]);

  const title = [
    cutOff || failed.value ? "Not live" : blinded ? "Not watching" : problems.value.length > 0 && "Degraded",
    unsaved.length > 0 && "Emergency",
    first && `(${waiting.value.length}) ${first.title}`,
    staff.current && blocked.value && "No sound",
    home.value?.name ?? "Stepward",
  ]
    .filter(Boolean)
    .join(" · ");
  useEffect(() => {
    document.title = title;
  }, [title]);

  return <Announcer />;
}

/** Goes up whenever there is a key that was not there the last time. */
function useArrivals(keys: string[]): number {
  const last = useRef({ keys: new Set<string>(), count: 0 }).current;
  if (keys.some((key) => !last.keys.has(key))) last.count++;
  last.keys = new Set(keys);
  return last.count;
}

/** Each alert is read out once each time it rings. Its card changes every second, and so cannot be a live region itself. */
function Announcer() {
  const told = useRef(new Set<string>());
  const [words, setWords] = useState("");
  useEffect(() => setWords(""), [wallNames.value]);
  useEffect(() => {
    const fresh = waiting.value.filter((alert) => !told.current.has(ringKey(alert)));
    told.current = new Set(waiting.value.map(ringKey));
    const sentences = fresh.map(
      (alert) => `${urgency(alert)}: ${alert.title}. ${who(alert)}. ${where(alert)}. ${whyAgain(alert)}`,
    );
    if (fresh.length || !told.current.size) setWords(sentences.slice(0, 5).join(" "));
  }, [waiting.value]);
  return (
    <div class="spoken" aria-live="assertive" aria-atomic="true">
      {words}
    </div>
  );
}

export function Silence() {
  if (blind.value === "no") return null;
  return (
    <button
      type="button"
      class="small secondary"
      disabled={blind.value === "silenced"}
      onClick={() => {
        blind.value = "silenced";
      }}
    >
      <VolumeX /> {blind.value === "silenced" ? "Silenced" : "Silence 5 min"}
    </button>
  );
}

const SAMPLES: [Tune, string, string][] = [
  ["emergency", PRIORITIES.emergency, "Five quick notes, such as for a fall"],
  ["urgent", PRIORITIES.urgent, "Three rising notes, such as for a call"],
  ["routine", PRIORITIES.routine, "Two soft notes once a minute, such as for a low battery"],
  ["blind", "Not live", "Two long falling notes: this screen cannot show alerts"],
];

export function SoundTest() {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        class="quiet icon"
        aria-label="Test the sound"
        title="Test the sound"
        onClick={() => setOpen(true)}
      >
        {blocked.value ? <VolumeX /> : <Volume2 />}
      </button>
      {open && (
        <Dialog title="Test the sound" onClose={() => setOpen(false)}>
          <p class="muted">
            A sound repeats until somebody acknowledges the alert. If you hear nothing, turn up this device's
            volume and take it off silent.
          </p>
          <ul class="rows">
            {SAMPLES.map(([tune, name, description]) => (
              <li key={tune}>
                <div>
                  <strong>{name}</strong>
                  <small>{description}</small>
                </div>
                <button
                  type="button"
                  class="secondary"
                  aria-label={`Play: ${name}`}
                  onClick={() => playOnce(tune)}
                >
                  <Play /> Play
                </button>
              </li>
            ))}
          </ul>
        </Dialog>
      )}
    </>
  );
}
