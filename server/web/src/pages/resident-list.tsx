/** The overview's list of residents. */
import { Search } from "lucide-preact";
import { useState } from "preact/hooks";
import { Avatar, Badges } from "../badges";
import { AskIfBack } from "../care/absence";
import { currentGaps, gapSentences } from "../care/gaps";
import type { Resident } from "../feed";
import { type ResidentStatus, residentStatus } from "../resident-status";
import { byName } from "../text";
import { Toggles } from "../ui";

const GROUPS = {
  All: () => true,
  "To check": (_: Resident, state: ResidentStatus) => state.toCheck,
  Away: (resident: Resident) => resident.away,
};

interface Props {
  found: Resident[];
  total: number;
  search: string;
  onSearch: (search: string) => void;
  point: (id?: number) => void;
}

export function ResidentList({ found, total, search, onSearch, point }: Props) {
  const [group, setGroup] = useState<keyof typeof GROUPS>("All");
  // By name alone, so that a row stays where the hand expects it. The queue has the order of need.
  const rows = found
    .map((resident) => ({ resident, state: residentStatus(resident) }))
    .sort((a, b) => byName(a.resident, b.resident));
  const within = (name: keyof typeof GROUPS) =>
    rows.filter(({ resident, state }) => GROUPS[name](resident, state));
  const shown = within(group);
  return (
    <section class="card list" aria-labelledby="resident-list">
      <div class="list-head row">
        <h2 id="resident-list">Residents</h2>
        <Toggles
          label="Show"
          of={Object.keys(GROUPS) as (keyof typeof GROUPS)[]}
          name={(name) => (
            <>
              {name} <span class="count">{within(name).length}</span>
            </>
          )}
          chosen={group}
          choose={setGroup}
        />
        <label class="search">
          <Search />
          <input
            type="search"
            aria-label="Search by name, room or floor"
            placeholder="Name, room or floor"
            value={search}
            onInput={(event) => onSearch(event.currentTarget.value)}
          />
        </label>
      </div>
      <ul>
        {shown.map(({ resident, state }) => (
          <li key={resident.id}>
            <a
              href={`#/residents/${resident.id}`}
              title={gapSentences(currentGaps(resident)).join("\n") || undefined}
              onPointerEnter={() => point(resident.id)}
              onPointerLeave={() => point()}
              onFocus={() => point(resident.id)}
              onBlur={() => point()}
            >
              <Avatar resident={resident} state={state} />
              <strong>{resident.name}</strong>
              <span class="age">{state.age}</span>
              <span class="place">
                <span>{state.place}</span>
                <Badges resident={resident} state={state} />
              </span>
            </a>
            {state.seemsBack && <AskIfBack resident={resident} />}
          </li>
        ))}
      </ul>
      {!shown.length && <p class="empty">{total ? "Nobody matches." : "There are no residents yet."}</p>}
    </section>
  );
}
