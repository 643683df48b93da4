/** Announces alerts and outages: by sound, by the tab's title, and through a screen reader. */
import { signal } from "@preact/signals";
import { Play, Volume2, VolumeX } from "lucide-preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { connection } from "../feed";
import { home } from "../home";
import { role, session } from "../session";
import { failed } from "../shell/failure";
import { cannotAlert, problems, unsavedAlarms } from "../shell/health";
import { joinFacts } from "../text";
import { Button, Dialog, IconButton, Row, Rows } from "../ui";
import { PRIORITIES, ringKey, waiting } from "./open";
import { blocked, playOnce, prepareSound, ring, type Tune } from "./sound";
import { ringAgainText, urgency, wallNames, where, who } from "./words";

/** Longer than a phone takes to change access points, or the server to restart. */
const OUTAGE_RINGS_AFTER_MS = 10_000;
const SILENCE_FOR_MS = 300_000;

const outage = signal<"no" | "briefly" | "ringing" | "silenced">("no");

export function Ringing() {
  const staff = useRef(false);
  if (session.value !== "ended") staff.current = role() === "administrator" || role() === "caregiver";
  const signedOut = staff.current && session.value === "ended";
  const cutOff = signedOut || connection.value === "lost";
  const unsaved = unsavedAlarms.value;
  const inOutage = signedOut || cannotAlert.value || unsaved.length > 0;

  // Another unsaved alarm ends a silence.
  const alarmsCome = useArrivals(unsaved);
  const alertsCome = useArrivals(waiting.value.map(ringKey));

  useEffect(() => {
    if (staff.current) prepareSound();
  }, [staff.current]);

  useEffect(() => {
    outage.value = inOutage ? "briefly" : "no";
  }, [inOutage, alarmsCome]);
  useEffect(() => {
    if (outage.value !== "briefly" && outage.value !== "silenced") return;
    const waitMs = outage.value === "briefly" ? OUTAGE_RINGS_AFTER_MS : SILENCE_FOR_MS;
    const timer = setTimeout(() => {
      outage.value = "ringing";
    }, waitMs);
    return () => clearTimeout(timer);
  }, [outage.value]);

  const first = waiting.value[0];
  let tune: Tune | null = first?.priority ?? null;
  if (outage.value === "ringing" && tune !== "emergency") tune = "offline";
  if (unsaved.length && outage.value !== "silenced") tune = "emergency";
  // Nothing can be acknowledged while cut off, so silencing has to cover the alerts too.
  if (outage.value === "silenced" && cutOff) tune = null;
  // A new alert starts the tune again, so that it is not lost in the pause of an older one.
  useLayoutEffect(() => ring(tune), [tune, alertsCome, alarmsCome]);

  const title = joinFacts(
    cutOff || failed.value ? "Not live" : inOutage ? "Not watching" : problems.value.length > 0 && "Degraded",
    unsaved.length > 0 && "Emergency",
    first && `(${waiting.value.length}) ${first.title}`,
    staff.current && blocked.value && "No sound",
    home.value?.name ?? "Stepward",
  );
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
  const announced = useRef(new Set<string>());
  const [words, setWords] = useState("");
  useEffect(() => setWords(""), [wallNames.value]);
  useEffect(() => {
    const fresh = waiting.value.filter((alert) => !announced.current.has(ringKey(alert)));
    announced.current = new Set(waiting.value.map(ringKey));
    const sentences = fresh.map(
      (alert) => `${urgency(alert)}: ${alert.title}. ${who(alert)}. ${where(alert)}. ${ringAgainText(alert)}`,
    );
    if (fresh.length || !announced.current.size) setWords(sentences.slice(0, 5).join(" "));
  }, [waiting.value]);
  return (
    <div class="sr-only" aria-live="assertive" aria-atomic="true">
      {words}
    </div>
  );
}

export function Silence() {
  if (outage.value === "no") return null;
  return (
    <Button
      label={outage.value === "silenced" ? "Silenced" : "Silence 5 min"}
      icon={VolumeX}
      class="small secondary"
      disabled={outage.value === "silenced"}
      onClick={() => {
        outage.value = "silenced";
      }}
    />
  );
}

const SAMPLES: [Tune, string, string][] = [
  ["emergency", PRIORITIES.emergency, "Five quick notes, such as for a fall"],
  ["urgent", PRIORITIES.urgent, "Three rising notes, such as for a call"],
  ["routine", PRIORITIES.routine, "Two soft notes once a minute, such as for a low battery"],
  ["offline", "Not live", "Two long falling notes: this screen cannot show alerts"],
];

export function SoundTest() {
  const [open, setOpen] = useState(false);
  return (
    <>
      <IconButton
        label="Test the sound"
        icon={blocked.value ? VolumeX : Volume2}
        onClick={() => setOpen(true)}
      />
      {open && (
        <Dialog title="Test the sound" onClose={() => setOpen(false)}>
          <p class="muted">
            A sound repeats until somebody acknowledges the alert. If you hear nothing, turn up this device's
            volume and take it off silent.
          </p>
          <Rows of={SAMPLES}>
            {([tune, name, description]) => (
              <Row key={tune} title={name} detail={description}>
                <Button label="Play" of={name} icon={Play} class="secondary" onClick={() => playOnce(tune)} />
              </Row>
            )}
          </Rows>
        </Dialog>
      )}
    </>
  );
}
