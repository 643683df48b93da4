/** The overview page: the alert queue, the plan and the list of residents. */
import { signal } from "@preact/signals";
import { useEffect, useRef, useState } from "preact/hooks";
import { waiting } from "../alerts/open";
import { Queue } from "../alerts/queue";
import { RecentlyResolved } from "../alerts/resolved";
import { floorOf } from "../alerts/words";
import { type Alert, type Resident, residents } from "../feed";
import { floors } from "../home";
import { asNamedNow, floorName, placeOf } from "../place";
import { FloorCounts } from "../plan/counts";
import { liveMarkers } from "../plan/live";
import { People } from "../plan/people";
import { Plan } from "../plan/plan";
import { residentStatus } from "../resident-status";
import { role } from "../session";
import { Boundary } from "../shell/boundary";
import { Toggles } from "../ui";
import { ResidentList } from "./resident-list";

/** Long enough for a floor to load; after it, the plan is the user's to move again. */
const FOLLOW_MS = 2000;

/** While the head of the queue is scrolled away, the strip stands in for it. */
export const queueInView = signal(true);

/** So that "ines" finds Inés, and "o'rourke" O’Rourke. */
function plain(text: string): string {
  return text
    .normalize("NFD")
    .replace(/[\p{M}'’]/gu, "")
    .toLowerCase();
}

function matches(resident: Resident, search: string): boolean {
  const position = asNamedNow(resident.position);
  const text = plain([resident.name, placeOf(position), position && floorName(position)].join(" "));
  return plain(search)
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function Overview() {
  const [search, setSearch] = useState("");
  const [chosenFloor, setChosenFloor] = useState<number>();
  const [pointedAt, setPointedAt] = useState<number>();
  const [located, setLocated] = useState<{ id: number | null; at: number }>();
  const plan = useRef<HTMLElement>(null);

  const first = waiting.value[0];
  const firstFloor = first && floorOf(first);
  useEffect(() => {
    if (firstFloor) setChosenFloor(firstFloor);
  }, [first?.id, firstFloor]);

  useEffect(() => {
    const watch = new IntersectionObserver((entries) => {
      queueInView.value = entries.at(-1)?.isIntersecting ?? true;
    });
    watch.observe(document.getElementById("queue") as HTMLElement);
    return () => {
      watch.disconnect();
      queueInView.value = true;
    };
  }, []);

  function locate(alert: Alert) {
    setChosenFloor(floorOf(alert));
    setLocated({ id: alert.resident_id, at: performance.now() });
    plan.current?.scrollIntoView({ block: "nearest" });
  }

  const everyone = [...(residents.value?.values() ?? [])];
  // A search never hides someone who needs help.
  const found = search
    ? everyone.filter((one) => matches(one, search) || residentStatus(one).alert)
    : everyone;
  const on = (floorId?: number) => found.some((resident) => resident.position?.floor_id === floorId);
  const known = floors.value ?? [];
  const chosen = known.find(({ id }) => id === chosenFloor && (!search || on(id)));
  const floorId = (chosen ?? known.find(({ id }) => on(id)) ?? known[0])?.id;
  const following = !!located && performance.now() - located.at < FOLLOW_MS;
  const only = search && found.length === 1 ? found[0]?.id : undefined;

  return (
    <div class="overview">
      <h1 class="sr-only">Overview</h1>
      <div class="needs">
        <Queue locate={locate} />
        <RecentlyResolved />
      </div>
      <section ref={plan} class="card floor" aria-label="Floor plan">
        <div class="floor-head line">
          <Toggles
            label="Floors"
            of={known}
            name={(floor) => (
              <>
                {floor.name}
                <FloorCounts floorId={floor.id} residents={found} />
              </>
            )}
            chosen={known.find(({ id }) => id === floorId)}
            choose={({ id }) => setChosenFloor(id)}
          />
          <p class="plan-key" aria-hidden="true">
            <i class="avatar" /> Here now <i class="avatar stale" /> Last seen <i class="avatar emergency" />{" "}
            Alert
          </p>
        </div>
        {floorId !== undefined && (
          <Boundary>
            <Plan floorId={floorId}>
              <People
                markers={liveMarkers(found, floorId)}
                selected={(following ? located.id : null) ?? pointedAt ?? only}
                follow={following}
              />
            </Plan>
          </Boundary>
        )}
        {floors.value?.length === 0 && (
          <p class="empty">
            There is no floor plan yet.{" "}
            {role() === "administrator" && (
              <a class="link" href="#/setup">
                Set the home up
              </a>
            )}
          </p>
        )}
      </section>
      {residents.value && (
        <ResidentList
          found={found}
          total={everyone.length}
          search={search}
          onSearch={setSearch}
          point={setPointedAt}
        />
      )}
    </div>
  );
}
