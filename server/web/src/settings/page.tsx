/** The settings page and its tabs. */
import type { FunctionComponent } from "preact";
import { HomeRules } from "../care/rules";
import { role } from "../session";
import { Tabs } from "../ui/tabs";
import { Account } from "./account";
import { Audit } from "./audit";
import { Drills } from "./drills";
import { Escalation } from "./escalation";
import { Integrations } from "./integrations";
import { People } from "./people";
import { Privacy } from "./privacy";

interface Tab {
  slug: string;
  name: string;
  /** Is given the rest of the address. */
  Page: FunctionComponent<{ path: string[] }>;
}

const ACCOUNT: Tab = { slug: "account", name: "My account", Page: Account };

/** An administrator's. A new part of the settings is one line here. */
const TABS: [Tab, ...Tab[]] = [
  { slug: "people", name: "People", Page: People },
  { slug: "rules", name: "Alert rules", Page: HomeRules },
  { slug: "contacts", name: "Escalation", Page: Escalation },
  { slug: "drill", name: "Drill", Page: Drills },
  { slug: "integrations", name: "Integrations", Page: Integrations },
  { slug: "privacy", name: "Privacy", Page: Privacy },
  { slug: "audit", name: "Audit log", Page: Audit },
  ACCOUNT,
];

const href = (tab: Tab) => `#/settings/${tab.slug}`;

export function SettingsPage({ path }: { path: string[] }) {
  const administers = role() === "administrator";
  const shown = administers ? (TABS.find((tab) => tab.slug === path[0]) ?? TABS[0]) : ACCOUNT;
  return (
    <div class="page settings">
      <h1>{administers ? "Settings" : ACCOUNT.name}</h1>
      {administers && (
        <Tabs
          label="Settings"
          current={href(shown)}
          tabs={TABS.map((tab) => ({ href: href(tab), name: tab.name }))}
        />
      )}
      <shown.Page key={shown.slug} path={path.slice(1)} />
    </div>
  );
}
