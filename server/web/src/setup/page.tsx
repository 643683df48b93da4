/** The set-up page and its tabs. */
import { Phones } from "../phones/phones";
import { route } from "../route";
import { type Tab, TabbedPages } from "../ui";
import { Checklist } from "./checklist";
import { Floors } from "./floors";
import { Gateways } from "./gateways";
import { Residents } from "./residents";
import { Wearables } from "./wearables";

const TABS: [Tab, ...Tab[]] = [
  { slug: "", name: "Checklist", Page: Checklist },
  { slug: "floors", name: "Floors", Page: Floors },
  { slug: "gateways", name: "Gateways", Page: Gateways },
  { slug: "residents", name: "Residents", Page: Residents },
  { slug: "wearables", name: "Wearables", Page: Wearables },
  { slug: "phones", name: "Phones", Page: Phones },
];

export function SetupPage() {
  return (
    <div class={`page settings setup ${route.value[1] === "floors" ? "drawing" : ""}`}>
      <h1>Set-up</h1>
      <TabbedPages label="Set-up" tabs={TABS} />
    </div>
  );
}
