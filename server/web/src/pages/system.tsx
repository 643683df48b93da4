import { asId } from "../route";
import { role } from "../session";
import { Compass } from "../system/compass";
import { ServerCondition } from "../system/condition";
import { Coverage } from "../system/coverage";
import { Health } from "../system/health";
import { Survey } from "../system/survey";
import "../system/system.css";
import { type Tab, TabbedPages } from "../ui";

const HEALTH: Tab = {
  slug: "",
  name: "Health",
  Page: () => (
    <>
      <ServerCondition />
      <Health />
    </>
  ),
};
const TABS: [Tab, ...Tab[]] = [
  HEALTH,
  { slug: "coverage", name: "Coverage", Page: ({ path }) => <Coverage id={asId(path[0])} /> },
  { slug: "survey", name: "Survey", Page: ({ path }) => <Survey id={asId(path[0])} /> },
  { slug: "compass", name: "Compass", Page: ({ path }) => <Compass id={asId(path[0])} /> },
];

export function System() {
  return (
    <div class="page radios">
      <h1>System</h1>
      <TabbedPages label="System" tabs={role() === "administrator" ? TABS : [HEALTH]} />
    </div>
  );
}
