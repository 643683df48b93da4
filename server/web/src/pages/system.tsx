/** The radios: their health for all staff, and the installer's tools. */
import type { FunctionComponent } from "preact";
import { role } from "../session";
import { Compass } from "../system/compass";
import { ServerCondition } from "../system/condition";
import { Coverage } from "../system/coverage";
import { Health } from "../system/health";
import { Survey } from "../system/survey";
import "../system/system.css";
import { Tabs } from "../ui/tabs";

interface Tab {
  slug: string;
  name: string;
  /** Is given the id in the address: of a floor, or of a wearable. */
  Page: FunctionComponent<{ id?: number }>;
}

const HEALTH: Tab = { slug: "", name: "Health", Page: Health };
const TABS: Tab[] = [
  HEALTH,
  { slug: "/coverage", name: "Coverage", Page: Coverage },
  { slug: "/survey", name: "Survey", Page: Survey },
  { slug: "/compass", name: "Compass", Page: Compass },
];

const href = (tab: Tab) => `#/system${tab.slug}`;

export function System({ path }: { path: string[] }) {
  const administers = role() === "administrator";
  const shown = (administers && TABS.find((tab) => tab.slug === `/${path[0]}`)) || HEALTH;
  return (
    <div class="page radios">
      <h1>System</h1>
      {administers && (
        <Tabs
          label="System"
          current={href(shown)}
          tabs={TABS.map((tab) => ({ href: href(tab), name: tab.name }))}
        />
      )}
      {shown === HEALTH && <ServerCondition />}
      <shown.Page key={shown.slug} id={/^\d{1,9}$/.test(path[1] ?? "") ? Number(path[1]) : undefined} />
    </div>
  );
}
