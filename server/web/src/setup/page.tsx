/** The set-up page and its tabs. */
import type { FunctionComponent } from "preact";
import { Phones } from "../phones/phones";
import { Tabs } from "../ui/tabs";
import { Checklist } from "./checklist";
import { Floors } from "./floors";
import { Gateways } from "./gateways";
import { Residents } from "./residents";
import { Wearables } from "./wearables";

interface Tab {
  slug: string;
  name: string;
  Page: FunctionComponent<{ path: string[] }>;
}

const TABS: [Tab, ...Tab[]] = [
  { slug: "", name: "Checklist", Page: Checklist },
  { slug: "floors", name: "Floors", Page: Floors },
  { slug: "gateways", name: "Gateways", Page: Gateways },
  { slug: "residents", name: "Residents", Page: Residents },
  { slug: "wearables", name: "Wearables", Page: Wearables },
  { slug: "phones", name: "Phones", Page: Phones },
];

const href = (tab: Tab) => `#/setup/${tab.slug}`;

export function SetupPage({ path }: { path: string[] }) {
  const shown = TABS.find((tab) => tab.slug === path[0]) ?? TABS[0];
  return (
    <div class={`page settings setup ${shown.Page === Floors ? "drawing" : ""}`}>
      <h1>Set-up</h1>
      <Tabs
        label="Set-up"
        current={href(shown)}
        tabs={TABS.map((tab) => ({ href: href(tab), name: tab.name }))}
      />
      <shown.Page key={shown.slug} path={path.slice(1)} />
    </div>
  );
}
