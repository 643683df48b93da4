/** Says, across the whole page, whenever what is shown may not be the present, or an alert would go unheard. */
import { signal } from "@preact/signals";
import { Hourglass, Info, Siren, TriangleAlert, VolumeX, WifiOff } from "lucide-preact";
import { Silence } from "../alerts/ringing";
import { blocked, playOnce } from "../alerts/sound";
import { withShownNames } from "../alerts/words";
import { ConfirmWearables } from "../care/confirm";
import { connection, lastHeard } from "../feed";
import { moment } from "../time";
import { Button } from "../ui";
import { delays, problems, unsavedAlarms, warmingUp, warnings } from "./health";

/** Warnings that have been read in this tab. The System page still lists them. */
const hidden = signal<string[]>([]);

export function Banners() {
  const lost = connection.value === "lost";
  const unread = warnings.value.filter((warning) => !hidden.value.includes(warning));
  return (
    <>
      <UnsavedAlarms />
      {lost ? <NotLive /> : <Problems />}
      {!lost && delays.value.length > 0 && (
        <div class="banner">
          <TriangleAlert />
          <p role="alert">{delays.value.join(" ")}</p>
        </div>
      )}
      {!lost && warmingUp.value.length > 0 && (
        <div class="banner warning">
          <Hourglass />
          <p role="status">Warming up: {warmingUp.value.join("; ")}. Falls and calls ring as usual.</p>
        </div>
      )}
      {!lost && unread.length > 0 && (
        <div class="banner warning">
          <Info />
          <p role="status">{unread.join(" ")}</p>
          <Button
            label="Hide"
            class="small"
            onClick={() => {
              hidden.value = warnings.value;
            }}
          />
        </div>
      )}
      <ConfirmWearables />
      {blocked.value && (
        <div class="banner">
          <VolumeX />
          <p role="alert">This browser is blocking sound. You will not hear alerts.</p>
          <Button label="Turn sound on" class="small" onClick={() => playOnce("routine")} />
        </div>
      )}
    </>
  );
}

export function NotLive() {
  return (
    <div class="banner lost">
      <WifiOff />
      <p role="alert">
        <strong>Connection lost. This page is not live.</strong>{" "}
        {lastHeard.value !== null && `It shows what was known at ${moment(lastHeard.value, true)}. `}
        Reconnecting…
      </p>
      <Silence />
    </div>
  );
}

function Problems() {
  if (!problems.value.length) return null;
  return (
    <div class="banner lost">
      <TriangleAlert />
      <p role="alert">
        <strong>{problems.value.join(" ")}</strong> Check on residents in person.
      </p>
      {!unsavedAlarms.value.length && <Silence />}
    </div>
  );
}

export function UnsavedAlarms() {
  if (!unsavedAlarms.value.length) return null;
  return (
    <div class="banner lost unsaved">
      <Siren />
      <div role="alert">
        {unsavedAlarms.value.map((alarm, index) => (
          <strong key={index}>{withShownNames(alarm)}</strong>
        ))}
        Go now. This cannot be acknowledged until the database works again.
      </div>
      {connection.value !== "lost" && <Silence />}
    </div>
  );
}
