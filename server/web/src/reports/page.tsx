import { type Tab, TabbedPages } from "../ui";
import { Handover } from "./handover";
import { Response } from "./response";

const TABS: [Tab, ...Tab[]] = [
  { slug: "", name: "Shift handover", Page: Handover },
  { slug: "alerts", name: "Alerts and response", Page: Response },
];

export function ReportsPage() {
  return (
    <div class="page report">
      <h1>Reports</h1>
      <TabbedPages label="Reports" tabs={TABS} />
    </div>
  );
}
