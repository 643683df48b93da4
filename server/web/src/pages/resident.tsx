/** One resident: their day, their weeks, and for staff their care. Family get no live feed, and see reports only. */
import { ArrowLeft } from "lucide-preact";
import { api, byId, unwrap } from "../api";
import { Avatar, Badges } from "../badges";
import { currentGaps, gapSentences } from "../care/gaps";
import { ResidentCare } from "../care/resident";
import { type Resident, residents } from "../feed";
import { useFetched } from "../fetched";
import { Day } from "../resident/day";
import { Trends } from "../resident/trends";
import { initials, residentStatus } from "../resident-status";
import { role } from "../session";
import { today } from "../time";
import { Tabs } from "../ui";

export function ResidentPage({ id, path }: { id: number; path: string[] }) {
  if (role() === "family") return <ForFamily id={id} path={path} />;
  const resident = residents.value?.get(id);
  if (!resident) return residents.value && <p class="empty">There is no such resident.</p>;
  const gaps = gapSentences(currentGaps(resident));
  return (
    <div class="page report resident">
      <a class="back" href="#/">
        <ArrowLeft /> All residents
      </a>
      <Now resident={resident} />
      {gaps.length > 0 && (
        <ul class="notice caution">
          {gaps.map((gap) => (
            <li key={gap}>{gap}</li>
          ))}
        </ul>
      )}
      <Parts id={id} path={path} />
    </div>
  );
}

function Now({ resident }: { resident: Resident }) {
  const state = residentStatus(resident);
  const facts = [state.place, state.age];
  if (resident.position?.floor_id && !resident.position.uncertain)
    facts.splice(1, 0, `within ${Math.ceil(resident.position.radius_m)} m`);
  if (resident.has_wearable && resident.battery_pct !== null) facts.push(`battery ${resident.battery_pct} %`);
  return (
    <div class="who line">
      <Avatar resident={resident} state={state} />
      <div>
        <h1>{resident.name}</h1>
        <p class="place">
          <span>{facts.map((fact, i) => (i ? fact.replaceAll(" ", "\u00a0") : fact)).join(" · ")}</span>
          <Badges resident={resident} state={state} />
        </p>
      </div>
    </div>
  );
}

function ForFamily({ id, path }: { id: number; path: string[] }) {
  const { value: resident, problem } = useFetched(`resident/${id}`, () =>
    unwrap(api.GET("/api/v1/residents/{id}", byId(id))),
  );
  if (!resident) return problem ? <p class="empty">{problem}</p> : null;
  return (
    <div class="page report resident">
      <div class="who line">
        <span class="avatar" aria-hidden="true">
          {initials(resident.name)}
        </span>
        <h1>{resident.name}</h1>
        {resident.simulated && <span class="badge">Simulated</span>}
      </div>
      <Parts id={id} path={path} />
    </div>
  );
}

function Parts({ id, path: [part, date = ""] }: { id: number; path: string[] }) {
  const base = `#/residents/${id}`;
  const tabs = [
    { href: base, name: "Day" },
    { href: `${base}/trends`, name: "Weeks and trends" },
    ...(role() === "family" ? [] : [{ href: `${base}/care`, name: "Alerts and care" }]),
  ];
  const current = tabs.find(({ href }) => href === `${base}/${part}`)?.href ?? base;
  const isPast = /^2\d{3}-\d\d-\d\d$/.test(date) && !Number.isNaN(Date.parse(date)) && date < today();
  return (
    <>
      <Tabs label="This resident" tabs={tabs} current={current} />
      {today() && current === base && <Day id={id} date={isPast ? date : today()} />}
      {today() && current === `${base}/trends` && <Trends id={id} />}
      {current === `${base}/care` && <ResidentCare id={id} />}
    </>
  );
}
