/** The bar at the top: the home's name, the connection, and signing out. */
import { LogOut } from "lucide-preact";
import { SoundTest } from "../alerts/ringing";
import { allSimulated } from "../badges";
import { connection, now } from "../feed";
import { home } from "../home";
import { role, session, signOut } from "../session";
import { clock } from "../time";
import { useAction } from "../ui";
import { failed } from "./failure";
import { isHealthy } from "./health";
import { ThemeSwitch } from "./theme";

export function Header() {
  return (
    <div class="bar-top line">
      <a class="brand line" href="#/">
        <span>{home.value?.name ?? "Stepward"}</span>
        <Simulated />
      </a>
      {role() !== "family" && <ConnectionBadge />}
      {role() !== "family" && <SoundTest />}
      <ThemeSwitch />
      <SignOut />
    </div>
  );
}

export function Simulated() {
  return allSimulated.value ? <span class="badge simulated">Simulated</span> : null;
}

export function ConnectionBadge() {
  const state = failed.value
    ? "lost"
    : connection.value === "live" && !isHealthy.value
      ? "doubtful"
      : connection.value;
  const words = { live: "Live", doubtful: "Degraded", lost: "Not live", connecting: "Connecting" };
  return (
    <span class={`connection line ${state}`}>
      {words[state]} {connection.value === "live" && <time>{clock(now.value)}</time>}
    </span>
  );
}

function SignOut() {
  const { problem, run } = useAction();
  const user = typeof session.value === "object" ? session.value.user : "";
  return (
    <button
      type="button"
      class="quiet user"
      aria-label={problem ? undefined : `Sign out ${user}`}
      title={problem || "Sign out"}
      onClick={() => run(signOut)}
    >
      {problem ? "Still signed in: retry" : <span>{user}</span>}
      <LogOut />
    </button>
  );
}
