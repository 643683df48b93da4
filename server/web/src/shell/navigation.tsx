/** The main navigation. */
import {
  Activity,
  Bell,
  ChartColumn,
  House,
  type LucideIcon,
  Monitor,
  Settings,
  Wrench,
} from "lucide-preact";
import type { ComponentChildren } from "preact";
import { waiting } from "../alerts/open";
import { route } from "../route";
import { role } from "../session";

export function Navigation() {
  const family = role() === "family";
  const first = waiting.value[0];
  return (
    <nav class="main-nav" aria-label="Main">
      <img src="/static/icon.svg" alt="Stepward" />
      <Link
        to=""
        also="residents"
        name={family ? "Reports" : "Overview"}
        icon={family ? ChartColumn : House}
      />
      {!family && (
        <>
          <Link to="alerts" name="Alerts" icon={Bell}>
            {first && (
              <span class={`badge ${first.priority}`}>
                {waiting.value.length}
                <span class="sr-only"> waiting</span>
              </span>
            )}
          </Link>
          <Link to="reports" name="Reports" icon={ChartColumn} />
          <Link to="wall" name="Wall" icon={Monitor} wideOnly />
          <Link to="system" name="System" icon={Activity} />
          {role() === "administrator" && <Link to="setup" name="Set-up" icon={Wrench} />}
        </>
      )}
      <Link
        to={role() === "administrator" ? "settings" : "settings/account"}
        name="Settings"
        icon={Settings}
      />
    </nav>
  );
}

interface Props {
  to: string;
  /** Another section that counts as this one. */
  also?: string;
  name: string;
  icon: LucideIcon;
  /** Left out on a phone. */
  wideOnly?: boolean;
  children?: ComponentChildren;
}

function Link({ to, also, name, icon: Icon, wideOnly, children }: Props) {
  const current = [to.split("/")[0], also].includes(route.value[0] ?? "");
  return (
    <a
      href={`#/${to}`}
      class={wideOnly ? "wide-only" : undefined}
      aria-current={current ? "page" : undefined}
    >
      <Icon />
      {name}
      {children}
    </a>
  );
}
