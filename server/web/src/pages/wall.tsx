/** For a screen on the wall: every floor and the alerts, large, with nothing to scroll. */
import { Maximize, X } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { SoundTest } from "../alerts/ringing";
import { WallQueue } from "../alerts/wall-queue";
import { shownName, wallNames } from "../alerts/words";
import { residents } from "../feed";
import { floors, home } from "../home";
import { FloorCounts } from "../plan/counts";
import { liveMarkers } from "../plan/live";
import { People } from "../plan/people";
import { Plan } from "../plan/plan";
import { residentStatus } from "../resident-status";
import { Banners } from "../shell/banners";
import { Boundary } from "../shell/boundary";
import { ConnectionBadge, Simulated } from "../shell/header";
import { ThemeSwitch } from "../shell/theme";
import { Choice, IconButton } from "../ui";

/** The plan's dots and words are made for a window about this wide, seen from a chair. */
const DESK_WIDTH_PX = 1300;

export function Wall() {
  const awake = useWakeLock();
  const everyone = [...(residents.value?.values() ?? [])];
  const all = floors.value ?? [];
  const columns = Math.ceil(all.length / Math.ceil(Math.sqrt(all.length))) || 1;
  const scale = Math.max(
    1,
    Math.round((10 * innerWidth) / DESK_WIDTH_PX / Math.cbrt(Math.ceil(all.length / columns) || 1)) / 10,
  );
  const away = everyone.filter((resident) => resident.away).length;
  const followed = everyone.filter((resident) => !resident.away && residentStatus(resident).current).length;
  return (
    <>
      <header class="top">
        <div class="bar-top line">
          <h1 class="brand line">{home.value?.name}</h1>
          <Simulated />
          <p class="tally">
            <span>
              <strong>{followed}</strong> located
            </span>
            <span>
              <strong>{everyone.length - followed - away}</strong> not located
            </span>
            <span>
              <strong>{away}</strong> away
            </span>
          </p>
          <ConnectionBadge />
        </div>
        <Boundary>
          <Banners />
        </Boundary>
      </header>
      <main class="wall">
        <WallQueue />
        <div class="wall-floors" style={{ "--columns": columns }}>
          {all.map((floor) => (
            <section key={floor.id} class="card floor">
              <div class="floor-head line">
                <h2>{floor.name}</h2>
                <FloorCounts floorId={floor.id} residents={everyone} />
              </div>
              <Boundary>
                <Plan floorId={floor.id} scale={scale}>
                  <People
                    markers={liveMarkers(everyone, floor.id).map((marker) => ({
                      ...marker,
                      name: shownName(marker.name),
                      href: undefined,
                    }))}
                  />
                </Plan>
              </Boundary>
            </section>
          ))}
        </div>
      </main>
      <footer class="wall-controls line">
        <small>
          {awake
            ? "This screen is kept awake."
            : "This browser may let the screen sleep: turn that off on the device."}
        </small>
        <Choice
          label="Initials only"
          class="switch"
          checked={wallNames.value === "initials"}
          onChange={(event) => {
            wallNames.value = event.currentTarget.checked ? "initials" : "full";
          }}
        />
        <SoundTest />
        <ThemeSwitch />
        {document.fullscreenEnabled && (
          <IconButton label="Full screen" icon={Maximize} onClick={toggleFullScreen} />
        )}
        <a class="button quiet" href="#/">
          <X /> Leave
        </a>
      </footer>
    </>
  );
}

function toggleFullScreen() {
  const asked = document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen();
  asked.catch(() => {});
}

/** Whether the screen is being kept on. Browsers allow that over HTTPS only, and end it when the page is hidden. */
function useWakeLock(): boolean {
  const [held, setHeld] = useState(false);
  useEffect(() => {
    let lock: WakeLockSentinel | undefined;
    let wanted = true;
    async function hold() {
      if (document.hidden || lock?.released === false) return;
      lock = await navigator.wakeLock?.request("screen").catch(() => undefined);
      if (!wanted) return lock?.release();
      lock?.addEventListener("release", () => setHeld(false));
      setHeld(!!lock);
    }
    hold();
    document.addEventListener("visibilitychange", hold);
    return () => {
      wanted = false;
      document.removeEventListener("visibilitychange", hold);
      lock?.release();
    };
  }, []);
  return held;
}
