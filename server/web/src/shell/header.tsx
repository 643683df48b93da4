import { LogOut } from "lucide-preact";
import { SoundTest } from "../alerts/ringing";
import { allSimulated } from "../badges";
import { link, now } from "../feed";
import { home } from "../home";
import { role, session, signOut } from "../session";
import { clock } from "../time";
import { useAction } from "../ui/action";
import { failed } from "./failure";
import { ThemeSwitch } from "./theme";
import { isWatching } from "./trust";

export function Header() {
  return (
    <div class="bar-top">
      <a class="brand" href="#/">
        <span>{home.value?.name ?? "Stepward"}</span>
        <Simulated />
      </a>
      {role() !== "family" && <Pulse />}
      {role() !== "family" && <SoundTest />}
      <ThemeSwitch />
      <SignOut />
    </div>
  );
}

export function Simulated() {
  return allSimulated.value ? <span class="badge simulated">Simulated</span> : null;
}

export function Pulse() {
  const state = failed.value ? "lost" : link.value === "live" && !isWatching.value ? "doubtful" : link.value;
  const words = { live: "Live", doubtful: "Degraded", lost: "Not live", connecting: "Connecting" };
  return (
    <span class={`pulse ${state}`}>
      {words[state]} {link.value === "live" && <time>{clock(now.value)}</time>}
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
