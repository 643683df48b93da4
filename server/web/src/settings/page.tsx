import { Rules } from "../care/rules";
import { role } from "../session";
import { type Tab, TabbedPages } from "../ui";
import { Account } from "./account";
import { Audit } from "./audit";
import { Drills } from "./drills";
import { Escalation } from "./escalation";
import { Integrations } from "./integrations";
import { People } from "./people";
import { Privacy } from "./privacy";

const ACCOUNT: Tab = { slug: "account", name: "My account", Page: Account };

/** An administrator's. A new part of the settings is one line here. */
const TABS: [Tab, ...Tab[]] = [
  { slug: "people", name: "People", Page: People },
  { slug: "rules", name: "Alert rules", Page: () => <Rules /> },
  { slug: "contacts", name: "Escalation", Page: Escalation },
  { slug: "drill", name: "Drill", Page: Drills },
  { slug: "integrations", name: "Integrations", Page: Integrations },
  { slug: "privacy", name: "Privacy", Page: Privacy },
  { slug: "audit", name: "Audit log", Page: Audit },
  ACCOUNT,
];

export function SettingsPage() {
  const administers = role() === "administrator";
  return (
    <div class="page settings">
      <h1>{administers ? "Settings" : ACCOUNT.name}</h1>
      <TabbedPages label="Settings" tabs={administers ? TABS : [ACCOUNT]} />
    </div>
  );
}
