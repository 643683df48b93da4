/** The root component: sign-in, the shell, and the page for the route. */
import { useEffect } from "preact/hooks";
import { Resolving, resolving } from "./alerts/answer";
import { Ringing } from "./alerts/ringing";
import { Strip } from "./alerts/strip";
import { connection, followClock, followFeed } from "./feed";
import { useHome, useLayout } from "./home";
import { AlertPage } from "./pages/alert";
import { History } from "./pages/history";
import { Overview, queueInView } from "./pages/overview";
import { Relatives } from "./pages/relatives";
import { ResidentPage } from "./pages/resident";
import { SignIn } from "./pages/sign-in";
import { System } from "./pages/system";
import { Wall } from "./pages/wall";
import { LapsedNotifications, useNotifications } from "./push/notifications";
import { ReportsPage } from "./reports/page";
import { asId, route } from "./route";
import { role, session } from "./session";
import { SettingsPage } from "./settings/page";
import { SetupPage } from "./setup/page";
import { Welcome } from "./setup/welcome";
import { Banners } from "./shell/banners";
import { Boundary } from "./shell/boundary";
import { failed } from "./shell/failure";
import { Header } from "./shell/header";
import { Navigation } from "./shell/navigation";

export function App() {
  if (session.value === "asking") return null;
  const [section, secret] = route.value;
  if (role() === null && section === "welcome" && secret) return <Welcome secret={secret} />;
  return (
    <>
      {role() === null ? <SignIn /> : role() === "family" ? <Family /> : <Staff />}
      <Boundary>
        <Ringing />
      </Boundary>
    </>
  );
}

function Family() {
  useEffect(followClock, []);
  useHome();
  return (
    <div class="shell">
      <header class="top">
        <Header />
      </header>
      <Navigation />
      <main>{sharedPage() ?? <Relatives />}</main>
    </div>
  );
}

function Staff() {
  useEffect(followFeed, []);
  useEffect(
    () => () => {
      resolving.value = null;
    },
    [],
  );
  useHome();
  useLayout();
  useNotifications();
  const onWall = route.value[0] === "wall";
  const page = sharedPage() ?? staffPage();
  return (
    <div
      class={`shell ${onWall ? "on-wall" : ""} ${connection.value === "lost" || failed.value ? "lost" : ""}`}
    >
      {onWall ? (
        <Boundary>
          <Wall />
        </Boundary>
      ) : (
        <>
          <header class="top">
            <Header />
            <Boundary>
              <Banners />
              <LapsedNotifications />
            </Boundary>
            <Boundary>{page ? <Strip /> : !queueInView.value && <Strip floating />}</Boundary>
          </header>
          <Navigation />
          <main>
            <Boundary>{page ?? <Overview />}</Boundary>
          </main>
        </>
      )}
      <Resolving />
    </div>
  );
}

function sharedPage() {
  const [section, ...path] = route.value;
  const id = asId(route.value[1]);
  if (section === "residents" && id) return <ResidentPage key={id} id={id} path={path.slice(1)} />;
  if (section === "settings") return <SettingsPage />;
  return null;
}

function staffPage() {
  const [section] = route.value;
  const id = asId(route.value[1]);
  if (section === "alerts") return id ? <AlertPage key={id} id={id} /> : <History />;
  if (section === "reports") return <ReportsPage />;
  if (section === "setup" && role() === "administrator") return <SetupPage />;
  if (section === "system") return <System />;
  return null;
}
